//! The connection that SimpleLang++ opens with `%`.
//!
//! Each function takes the current cell's value, and any result is the cell's new value.

#[cfg(target_os = "linux")]
mod resolver;

#[cfg(not(target_os = "linux"))]
use crate::sys::look_up;
#[cfg(target_os = "linux")]
use resolver::look_up;

use crate::channel::{self, FAILED, Incoming, OPENED, Outgoing};
use crate::console::{self, Stream};
use crate::global::Global;
use crate::sys::{self, Socket};
use crate::tape;
use core::cell::RefCell;
use core::ffi::CStr;
use core::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr};
use core::time::Duration;

exports! {
    /// `%`, at the cell with that index. A server listens at the address with those 4 or 16 octets.
    TOGGLE = toggle_socket(index: u64, value: u64, listen: *const u8, listen_length: usize) -> u64;
    /// `!`
    RECEIVE = receive(value: u64, fold_newlines: u64) -> u64;
    /// `^`
    SEND = send(value: u64);
}

/// DNS allows no longer name.
const NAME_CAPACITY: usize = 256;
const LOOPBACK: [IpAddr; 2] = [IpAddr::V4(Ipv4Addr::LOCALHOST), IpAddr::V6(Ipv6Addr::LOCALHOST)];

static SOCKET: Global<RefCell<Option<Socket>>> = Global(RefCell::new(None));
static INCOMING: Global<Incoming> = Global(Incoming::new());
static OUTGOING: Global<Outgoing> = Global(Outgoing::new());

/// # Safety
/// The bytes are readable.
unsafe fn toggle_socket(index: u64, value: u64, listen: *const u8, listen_length: usize) -> u64 {
    console::flush();
    if SOCKET.borrow().is_some() {
        hang_up();
        INCOMING.discard();
        SOCKET.take();
        return value;
    }
    // SAFETY: the caller's promise.
    let listen = unsafe { core::slice::from_raw_parts(listen, listen_length) };
    let Some(socket) = open(tape::cells_from(index, value), listen) else { return FAILED };
    socket.send_at_once();
    SOCKET.replace(Some(socket));
    console::flush_with(Stream::Socket, flush);
    sys::before_exit(hang_up);
    OPENED
}

fn receive(value: u64, fold_newlines: u64) -> u64 {
    let Some(socket) = &*SOCKET.borrow() else { return value };
    INCOMING.read(fold_newlines != 0, |buffer| {
        console::flush();
        socket.receive(buffer).unwrap_or(0)
    })
}

fn send(value: u64) {
    if SOCKET.borrow().is_some() {
        OUTGOING.push(value as u8);
        if value as u8 == b'\n' || OUTGOING.is_full() {
            flush();
        }
    }
}

fn open(mut cells: impl Iterator<Item = u64>, listen: &[u8]) -> Option<Socket> {
    let mut space = [0; NAME_CAPACITY];
    let host = channel::take_name(&mut cells, &mut space)?;
    let port = u16::from_be_bytes([cells.next()? as u8, cells.next()? as u8]);
    if !host.is_empty() {
        return connect(host, port);
    }
    let ip = <[u8; 4]>::try_from(listen).map(IpAddr::from).or_else(|_| <[u8; 16]>::try_from(listen).map(IpAddr::from));
    Socket::accept(SocketAddr::new(ip.ok()?, port))
}

fn connect(host: &CStr, port: u16) -> Option<Socket> {
    let first_to_answer = |ips: &[IpAddr]| ips.iter().find_map(|&ip| Socket::connect(SocketAddr::new(ip, port)));
    let text = host.to_str().ok()?;
    if let Ok(ip) = text.parse() {
        first_to_answer(&[ip])
    } else if text.strip_suffix('.').unwrap_or(text).eq_ignore_ascii_case("localhost") {
        first_to_answer(&LOOPBACK)
    } else {
        first_to_answer(&look_up(host))
    }
}

fn flush() {
    if let Some(socket) = &*SOCKET.borrow() {
        // Sending to a peer that has gone does nothing.
        let _ = OUTGOING.drain(|bytes| socket.send_all(bytes));
    }
}

/// Closing a socket that holds unread bytes resets the connection, and the peer may then lose what
/// it was sent. So they are read first, up to a bound, in case the peer never stops.
fn hang_up() {
    const MOST_READS: usize = 1 << 12;
    let Some(socket) = &*SOCKET.borrow() else { return };
    socket.finish_sending();
    let mut unwanted = [0; 4096];
    for _ in 0..MOST_READS {
        if !socket.is_readable_within(Duration::ZERO) || socket.receive(&mut unwanted).unwrap_or(0) == 0 {
            break;
        }
    }
}
