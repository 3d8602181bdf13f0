//! A tape whose ends are joined, for code that addresses it like a plain one.

exports! {
    /// Moves the first `distance` of the ring's bytes to its end.
    ROTATE = rotate_ring(first: *mut u8, length: usize, distance: usize);
}

/// # Safety
/// `first` must be the tape, and `length` its size in bytes.
unsafe fn rotate_ring(first: *mut u8, length: usize, distance: usize) {
    // SAFETY: the tape is live, and nothing else touches it during the call.
    let ring = unsafe { core::slice::from_raw_parts_mut(first, length) };
    ring.rotate_left(distance);
}
