//! Tests the test: a page that is right passes, and each way of being wrong is noticed.

use crate::page::Page;
use crate::{references, session};

const PAGE: &str = r#"# A page

See [below](#the-end), read `compiler/lib.rs`, and try `esoc run --dump FILE`.

```41pp
Say 6 * 7.
```

```output
42
```

```b file=cat.b
,[.,]
```

```console prompt="> "
$ esoc run cat.b
> one
one
> two
...
$ esoc run --lang bf -w -e '<'
<command line>:1:1: error: ...
$ false
$ echo $?
1
```

```sh
esoc build cat.b && ./cat
```

```sh skip="it installs"
cargo install --path .
```

```toml excerpt=Cargo.toml
name = "esoc"
```

## The end
"#;

fn problems(text: &str) -> Vec<String> {
    let page = Page::parse("docs/page.md".as_ref(), text);
    let checks = [session::run, references::broken_links, references::missing_files, references::unknown_flags];
    checks.iter().flat_map(|check| check(&page)).collect()
}

#[test]
fn a_true_page_passes() {
    assert_eq!(problems(PAGE), [""; 0]);
}

#[test]
fn each_untruth_is_found() {
    for (right, wrong, complaint) in [
        ("\n42\n", "\n41\n", "page.md:5: `esoc run main.41pp` prints something else"),
        ("```output\n42\n```", "", "prints something else"),
        ("\none\n", "\nnone\n", "`esoc run cat.b` prints something else"),
        ("> two\n...\n", "> two\n", "`esoc run cat.b` prints something else"),
        (":1:1: error", ":1:2: error", "prints something else"),
        ("$ echo $?\n1\n", "", "`false` ended with status 1"),
        ("&& ./cat", "&& ./dog", "ended with status 127"),
        ("sh skip=\"it installs\"", "sh skip=", "needs a value"),
        ("sh skip=\"it installs\"", "text", "commands belong in"),
        ("sh skip=\"it installs\"", "bash", "cannot be run"),
        ("sh skip=\"it installs\"", "", "needs a fence"),
        ("## The end\n", "## The end\n\n    esoc targets\n", "needs a fence"),
        ("name = \"esoc\"", "name = \"other\"", "does not have these lines"),
        ("#the-end", "#the-start", "there is no #the-start"),
        ("lib.rs", "library.rs", "there is no compiler/library.rs"),
        ("--dump", "--dumb", "esoc does not take"),
        ("`esoc run", "`esoc walk", "esoc does not take"),
    ] {
        assert!(PAGE.contains(right), "{right}");
        let found = problems(&PAGE.replace(right, wrong));
        assert!(found.iter().any(|problem| problem.contains(complaint)), "with {wrong:?} for {right:?}: {found:#?}");
    }
}
