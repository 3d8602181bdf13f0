//! Windows hands a program one line, and leaves it to find the arguments in it.

use alloc::string::String;
use alloc::vec::Vec;

/// The arguments after the program's name, in UTF-8, by the rules of Microsoft's C runtime.
pub(super) fn split(line: &[u16]) -> Vec<Vec<u8>> {
    let line = String::from_utf16_lossy(line);
    let mut bytes = line.bytes().peekable();
    let is_blank = |byte: &u8| matches!(byte, b' ' | b'\t');

    // The name is a path, in which a backslash escapes nothing.
    let mut is_quoted = false;
    while let Some(byte) = bytes.next_if(|byte| is_quoted || !is_blank(byte)) {
        is_quoted ^= byte == b'"';
    }

    let mut arguments = Vec::new();
    loop {
        while bytes.next_if(is_blank).is_some() {}
        if bytes.peek().is_none() {
            return arguments;
        }
        let mut argument = Vec::new();
        let mut backslashes = 0_usize;
        while let Some(byte) = bytes.next_if(|byte| is_quoted || !is_blank(byte)) {
            if byte != b'"' {
                argument.push(byte);
            } else {
                // Before a quotation mark two backslashes stand for one, and an odd one escapes it.
                argument.truncate(argument.len() - backslashes.div_ceil(2));
                if backslashes % 2 == 1 || (is_quoted && bytes.next_if_eq(&b'"').is_some()) {
                    argument.push(byte);
                } else {
                    is_quoted = !is_quoted;
                }
            }
            backslashes = if byte == b'\\' { backslashes + 1 } else { 0 };
        }
        arguments.push(argument);
    }
}

#[cfg(test)]
mod tests {
    #[track_caller]
    fn check(line: &str, expected: &[&str]) {
        let arguments = super::split(&line.encode_utf16().collect::<Vec<_>>());
        assert_eq!(arguments.iter().map(|bytes| str::from_utf8(bytes).unwrap()).collect::<Vec<_>>(), expected);
    }

    #[test]
    fn the_name_is_left_out() {
        check("", &[]);
        check("tool  ", &[]);
        check(r#""C:\my tools\" é	😀"#, &["é", "😀"]);
    }

    #[test]
    fn quotation_marks_join_words() {
        check(r#"tool "two words" "" a"b c"d "open end"#, &["two words", "", "ab cd", "open end"]);
        check(r#"tool "say ""hi"" now" x"#, &[r#"say "hi" now"#, "x"]);
    }

    #[test]
    fn backslashes_matter_only_before_a_quotation_mark() {
        check(r#"tool \\host\x\ \"a "b\\" c\\\"d"#, &[r"\\host\x\", r#""a"#, r"b\", r#"c\"d"#]);
    }
}
