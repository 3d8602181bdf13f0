//! `--newlines lf`.

/// Reads CRLF or CR as one LF. It never looks ahead, since that could block.
#[derive(Default)]
pub(crate) struct NewlineFolder {
    after_carriage_return: bool,
}

impl NewlineFolder {
    pub(crate) const fn new() -> Self {
        Self { after_carriage_return: false }
    }

    pub(crate) fn read(&mut self, mut next: impl FnMut() -> Option<u8>) -> Option<u8> {
        let mut byte = next();
        if self.after_carriage_return && byte == Some(b'\n') {
            byte = next();
        }
        self.after_carriage_return = byte == Some(b'\r');
        if self.after_carriage_return { Some(b'\n') } else { byte }
    }
}
