//! Ends a connection so that the peer gets all that it was sent.
//!
//! The system answers bytes that come to a closed socket with a reset, and drops what it had yet to
//! send. So the socket stays open, and what comes is thrown away, until the peer closes in turn.

use crate::sys::{self, Socket};
use core::time::Duration;

/// How often it looks at what the peer has taken.
const GLANCE: Duration = Duration::from_millis(20);
const LONGEST: Duration = Duration::from_secs(30);

/// How long to wait for a peer that does not close, from when it last took any bytes.
struct Patience {
    /// If it has them all, and has said nothing since.
    for_silence: Duration,
    /// Whatever it says.
    for_standstill: Duration,
}

pub(super) fn hang_up(socket: &Socket, has_sent: bool) {
    let (for_silence, for_standstill) = match (has_sent, sys::is_ending()) {
        // Nothing can be lost, but a clean end is kinder than a reset.
        (false, _) => (0, 50),
        (true, true) => (200, 1000),
        (true, false) => (2000, 5000),
    };
    socket.finish_sending();
    let [for_silence, for_standstill] = [for_silence, for_standstill].map(Duration::from_millis);
    linger(socket, Patience { for_silence, for_standstill });
}

fn linger(socket: &Socket, patience: Patience) {
    let started = sys::now();
    let (mut heard, mut moved, mut backlog) = (started, started, socket.backlog());
    let mut unwanted = [0; 4096];
    loop {
        if socket.is_readable_within(GLANCE.min(patience.for_silence)) {
            if socket.receive(&mut unwanted).unwrap_or(0) == 0 {
                return;
            }
            heard = sys::now();
        } else if backlog == 0 && sys::now().saturating_sub(heard.max(moved)) >= patience.for_silence {
            return;
        }
        let (now, left) = (sys::now(), socket.backlog());
        if left < backlog {
            (backlog, moved) = (left, now);
        }
        if now.saturating_sub(moved) >= patience.for_standstill || now.saturating_sub(started) >= LONGEST {
            return;
        }
    }
}
