//! The connection that SimpleLang++ opens with `%`.
//!
//! Each function takes the current cell's value, and any result is the cell's new value.

mod address;
mod closing;
#[cfg(target_os = "linux")]
mod resolver;

use crate::channel::{self, FAILED, Incoming, OPENED};
use crate::console::{self, Buffer};
use crate::global::{Global, Slot};
use crate::streams::Stream;
use crate::sys::Socket;
use crate::tape;
use core::cell::{Cell, RefCell};
use core::ffi::CStr;
use core::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr};

exports! {
    /// `%`, at the cell with that index. A server listens at the address with those 4 or 16 octets.
    TOGGLE = toggle_socket(index: u64, value: u64, listen: *const u8, listen_length: usize) -> u64;
    /// `!`, which gives `at_end` once the peer has closed.
    RECEIVE = receive(value: u64, at_end: u64, fold_newlines: u64) -> u64;
    /// `^`
    SEND = send(value: u64);
}

/// DNS allows no longer name.
const NAME_CAPACITY: usize = 256;
const LOOPBACK: [IpAddr; 2] = [IpAddr::V4(Ipv4Addr::LOCALHOST), IpAddr::V6(Ipv6Addr::LOCALHOST)];

static SOCKET: Global<Slot<Socket>> = Global(Slot::new());
/// A server's port stays open between connections, so that clients who come meanwhile wait and are not refused.
static LISTENER: Global<RefCell<Option<(u16, Socket)>>> = Global(RefCell::new(None));
static INCOMING: Global<Incoming> = Global(Incoming::new());
static OUTGOING: Global<Buffer> = Global(Buffer::new());
static HAS_SENT: Global<Cell<bool>> = Global(Cell::new(false));

/// # Safety
/// The bytes are readable.
unsafe fn toggle_socket(index: u64, value: u64, listen: *const u8, listen_length: usize) -> u64 {
    console::flush();
    if SOCKET.get().is_some() {
        hang_up();
        INCOMING.discard();
        // SAFETY: no other command is under way.
        unsafe { SOCKET.set(None) };
        return value;
    }
    // SAFETY: the caller's promise.
    let listen = unsafe { core::slice::from_raw_parts(listen, listen_length) };
    let Some(socket) = open(tape::cells_from(index, value), listen) else { return FAILED };
    socket.send_at_once();
    HAS_SENT.set(false);
    Stream::Socket.flush_with(flush);
    Stream::Socket.end_with(hang_up);
    // SAFETY: it was empty.
    unsafe { SOCKET.set(Some(socket)) };
    OPENED
}

fn receive(value: u64, at_end: u64, fold_newlines: u64) -> u64 {
    let Some(socket) = SOCKET.get() else { return value };
    INCOMING.read(at_end, fold_newlines != 0, |buffer| {
        console::flush();
        socket.receive(buffer).unwrap_or(0)
    })
}

fn send(value: u64) {
    if SOCKET.get().is_some() {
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
    accept(SocketAddr::new(ip.ok()?, port))
}

fn accept(address: SocketAddr) -> Option<Socket> {
    let mut listener = LISTENER.borrow_mut();
    if listener.as_ref().is_none_or(|(port, _)| *port != address.port()) {
        *listener = Some((address.port(), Socket::listen(address)?));
    }
    listener.as_ref()?.1.accept()
}

/// Tries each of the host's addresses in turn.
fn connect(host: &CStr, port: u16) -> Option<Socket> {
    let text = host.to_str().ok()?;
    if let Some(address) = address::parse(text, port) {
        return Socket::connect(address);
    }
    if text.strip_suffix('.').unwrap_or(text).eq_ignore_ascii_case("localhost") {
        return LOOPBACK.into_iter().find_map(|ip| Socket::connect(SocketAddr::new(ip, port)));
    }
    #[cfg(target_os = "linux")]
    return resolver::connect(text, port);
    #[cfg(not(target_os = "linux"))]
    return crate::sys::look_up(host, port).into_iter().find_map(Socket::connect);
}

fn flush() {
    if let Some(socket) = SOCKET.get()
        && !OUTGOING.is_empty()
    {
        console::show_on_terminal();
        HAS_SENT.set(true);
        // Sending to a peer that has gone does nothing.
        let _ = OUTGOING.drain(|bytes| socket.send_all(bytes));
    }
}

fn hang_up() {
    if let Some(socket) = SOCKET.get() {
        closing::hang_up(socket, HAS_SENT.get());
    }
}
