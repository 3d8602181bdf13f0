//! Pages and stacks.

use core::ffi::c_void;
use core::ptr::{self, NonNull};
use windows_sys::Win32::System::{Memory, Threading};

/// The bottom of a stack, which the system keeps for its guard pages.
const GUARD_BYTES: usize = 1 << 16;

/// Zeroed memory, aligned to a page, that is backed only once it is touched.
pub(crate) fn map(bytes: usize) -> Option<NonNull<u8>> {
    let kind = Memory::MEM_RESERVE | Memory::MEM_COMMIT;
    // SAFETY: the system chooses the address, so no existing memory is affected.
    NonNull::new(unsafe { Memory::VirtualAlloc(ptr::null(), bytes, kind, Memory::PAGE_READWRITE) }.cast())
}

/// Hands memory back if it is exactly one mapping, and says whether it did.
///
/// # Safety
/// The pages came from [`map`], and nothing uses them any more.
pub(crate) unsafe fn unmap(address: NonNull<u8>, bytes: usize) -> bool {
    let address = address.as_ptr().cast();
    let mut region = Memory::MEMORY_BASIC_INFORMATION::default();
    // SAFETY: the query fills `region`, and the caller's promise covers all that is released.
    unsafe {
        Memory::VirtualQuery(address, &mut region, size_of_val(&region));
        (region.AllocationBase, region.RegionSize) == (address, bytes.next_multiple_of(4096))
            && Memory::VirtualFree(address, 0, Memory::MEM_RELEASE) != 0
    }
}

/// Windows cannot resize a mapping.
pub(crate) unsafe fn remap(_: NonNull<u8>, _: usize, _: usize) -> Option<NonNull<u8>> {
    None
}

/// The stack is a fiber's, because the system must know the bounds of the one in use.
pub(in crate::sys) fn switch_stack(bytes: usize, body: &mut dyn FnMut(usize)) -> Option<()> {
    struct Visit<'a> {
        body: &'a mut dyn FnMut(usize),
        home: *mut c_void,
    }

    unsafe extern "system" fn enter(visit: *mut c_void) {
        let (mut lowest, mut highest) = (0, 0);
        // SAFETY: the fiber that owns the `Visit` waits until this one switches back to it.
        unsafe {
            let visit = &mut *visit.cast::<Visit>();
            Threading::GetCurrentThreadStackLimits(&mut lowest, &mut highest);
            (visit.body)(lowest + GUARD_BYTES);
            Threading::SwitchToFiber(visit.home);
        }
    }

    let bytes = bytes.checked_add(GUARD_BYTES)?;
    // SAFETY: the thread is a fiber while it switches, and the new fiber is deleted once it has finished.
    unsafe {
        let mut visit = Visit { body, home: NonNull::new(Threading::ConvertThreadToFiber(ptr::null()))?.as_ptr() };
        let fiber = NonNull::new(Threading::CreateFiberEx(0, bytes, 0, Some(enter), (&raw mut visit).cast()));
        let visited = fiber.map(|fiber| {
            Threading::SwitchToFiber(fiber.as_ptr());
            Threading::DeleteFiber(fiber.as_ptr());
        });
        Threading::ConvertFiberToThread();
        visited
    }
}
