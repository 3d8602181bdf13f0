#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| esoc_fuzz::exercise("main.bfpp".as_ref(), bytes));
