//! The entry point, and the symbols that compilers expect of Microsoft's C runtime.

/// Linkers look for this name in a console program.
#[unsafe(export_name = "mainCRTStartup")]
extern "C" fn start() -> ! {
    crate::start::run()
}

/// Code that uses floating point refers to it.
#[unsafe(export_name = "_fltused")]
static FLOATS_ARE_USED: i32 = 0;

/// The prebuilt `core` names it in its unwind tables. Nothing unwinds.
#[unsafe(export_name = "__CxxFrameHandler3")]
extern "C" fn frame_handler() {}

/// Touches each page of a new frame of `rax` bytes, from the top, since the stack grows only
/// through its guard page. It may change no register but `r10` and `r11`.
#[unsafe(export_name = "__chkstk")]
#[unsafe(naked)]
extern "C" fn probe_stack() {
    core::arch::naked_asm!(
        "lea r10, [rsp + 8]",
        "mov r11, r10",
        "sub r11, rax",
        "2:",
        "sub r10, 4096",
        "cmp r10, r11",
        "cmovb r10, r11",
        "test [r10], al",
        "cmp r10, r11",
        "jne 2b",
        "ret",
    );
}
