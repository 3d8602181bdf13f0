//! Several targets in one command. Objects stand for executables, since they need no toolchain.

use crate::CAT;
use crate::support::Folder;
use esoc::Target;

fn folder() -> Folder {
    let folder = Folder::new();
    folder.write("cat.b", CAT);
    folder
}

#[test]
fn each_target_gets_a_folder_and_what_it_would_get_alone() {
    let folder = folder();
    folder.write("sum.41pp", "Say (3 + 4).").write("sum.shift", "_PRINT_ #3+#4");
    for (source, stem) in [("cat.b", "cat"), ("sum.41pp", "sum"), ("sum.shift", "sum")] {
        folder.esoc(&["build", source, "--emit", "obj", "--target", "all"]).expect_status(0);
        for target in Target::all() {
            let alone = folder.esoc(&["build", source, "--emit", "obj", "--target", target.name(), "-o", "-"]);
            assert!(
                folder.read(&format!("dist/{target}/{stem}{}", target.object_suffix())) == alone.stdout,
                "{target}"
            );
        }
    }
}

#[test]
fn a_list_is_warned_of_once_and_goes_to_the_folder_that_is_named() {
    let folder = Folder::new();
    let arguments = ["build", "a.ppp", "--emit=obj", "--target=x86_64-windows,linux/arm64", "--out-dir=new/er"];
    let built = folder.write("a.ppp", "(+)!!;\n").esoc(&arguments).expect_status(0);
    assert_eq!(built.stderr.matches("warning: ").count(), 1);
    assert_eq!(folder.names("new/er"), ["aarch64-linux", "x86_64-windows"]);
}

#[test]
fn a_repeated_flag_means_the_last_and_shows_the_list() {
    let folder = folder();
    let arguments = ["build", "cat.b", "--emit=obj", "--target=aarch64-linux", "--target=x86_64-windows"];
    let built = folder.esoc(&[&arguments[..], &["--deny-warnings"]].concat()).expect_status(0);
    built.expect_message("note: ").expect_message("--target aarch64-linux,x86_64-windows --out-dir dist");
    assert_eq!(folder.names(""), ["cat.b", "cat.obj"]);
    assert_eq!(folder.esoc(&[&arguments[..], &["--message-format=json"]].concat()).expect_status(0).stderr, "");
}

#[test]
fn a_failure_makes_no_folder_and_stops_no_other_target() {
    let folder = folder();
    folder.write("open.b", "[").esoc(&["build", "open.b", "--target", "all"]).expect_status(1);
    assert_eq!(folder.names(""), ["cat.b", "open.b"]);

    folder.write("dist/aarch64-linux", "a file");
    let built = folder.esoc(&["build", "cat.b", "--emit=obj", "--target=aarch64-linux,riscv64-linux"]).expect_status(1);
    built.expect_message("cannot make the folder");
    assert_eq!(folder.names("dist/riscv64-linux"), ["cat.o"]);
}

#[test]
fn what_needs_one_target_refuses_several() {
    let folder = folder();
    for (arguments, message) in [
        (&["build", "-o", "cat"][..], "--out-dir"),
        (&["build", "-o", "cat", "--out-dir", "dist"], "cannot be used with"),
        (&["build", "--emit", "asm"], "one target"),
        (&["build", "--cpu", "native"], "--cpu native"),
        (&["run"], "one target"),
    ] {
        let arguments = [arguments, &["cat.b", "--target", "x86_64-linux,aarch64-linux"]].concat();
        folder.esoc(&arguments).expect_status(2).expect_message(message);
    }
    assert_eq!(folder.names(""), ["cat.b"]);
}
