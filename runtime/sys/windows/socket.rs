//! Sockets and name lookup, through Winsock.

use super::{Error, Handle, interruption, length};
use alloc::vec::Vec;
use core::ffi::CStr;
use core::net::{Ipv4Addr, SocketAddr, SocketAddrV6};
use core::ptr;
use core::time::Duration;
use windows_sys::Win32::Networking::WinSock::{self as winsock, SOCKADDR, SOCKADDR_INET, SOCKET};

const ADDRESS_BYTES: i32 = size_of::<SOCKADDR_INET>() as i32;

pub(crate) struct Socket(SOCKET);

impl Socket {
    pub(crate) fn connect(address: SocketAddr) -> Option<Self> {
        Self::new(address, winsock::connect)
    }

    /// Unlike Unix, Windows needs no option to listen again at once.
    pub(crate) fn listen(address: SocketAddr) -> Option<Self> {
        let listener = Self::new(address, winsock::bind)?;
        // SAFETY: the socket is open.
        (unsafe { winsock::listen(listener.0, crate::sys::WAITING_CLIENTS) } == 0).then_some(listener)
    }

    /// Waits for a connection to a socket that listens.
    pub(crate) fn accept(&self) -> Option<Self> {
        // SAFETY: the socket is open, and the peer's address is not asked for.
        unsafe {
            loop {
                let accepted = Self::own(winsock::accept(self.0, ptr::null_mut(), ptr::null_mut()));
                if accepted.is_some() || winsock::WSAGetLastError() != winsock::WSAECONNRESET {
                    return accepted;
                }
            }
        }
    }

    /// Stops the system from holding small pieces back.
    pub(crate) fn send_at_once(&self) {
        let yes = 1_i32.to_ne_bytes();
        // SAFETY: the value has the length that is given.
        unsafe { winsock::setsockopt(self.0, winsock::IPPROTO_TCP, winsock::TCP_NODELAY, yes.as_ptr(), length(&yes)) };
    }

    pub(crate) fn send(&self, bytes: &[u8]) -> Result<usize, Error> {
        interruption::note_write(Handle(ptr::without_provenance_mut(self.0)));
        // SAFETY: the bytes have the length that is given.
        count(unsafe { winsock::send(self.0, bytes.as_ptr(), length(bytes), 0) })
    }

    pub(crate) fn receive(&self, buffer: &mut [u8]) -> Result<usize, Error> {
        // SAFETY: the buffer holds the length that is given.
        count(unsafe { winsock::recv(self.0, buffer.as_mut_ptr(), length(buffer), 0) })
    }

    /// Waits until [`Socket::receive`] would not block.
    pub(crate) fn is_readable_within(&self, patience: Duration) -> bool {
        let mut interest = winsock::WSAPOLLFD { fd: self.0, events: winsock::POLLRDNORM, revents: 0 };
        // SAFETY: there is one entry.
        unsafe { winsock::WSAPoll(&mut interest, 1, patience.as_millis() as i32) == 1 }
    }

    /// Winsock does not say how many bytes the peer has yet to acknowledge.
    pub(crate) fn backlog(&self) -> usize {
        0
    }

    pub(crate) fn finish_sending(&self) {
        // SAFETY: the socket is open.
        unsafe { winsock::shutdown(self.0, winsock::SD_SEND) };
    }

    /// `attach` is `connect` or `bind`.
    fn new(
        address: SocketAddr,
        attach: unsafe extern "system" fn(SOCKET, *const SOCKADDR, i32) -> i32,
    ) -> Option<Self> {
        start_winsock();
        let address = encode(address);
        // SAFETY: every form of address starts with its family, and none is longer than the union.
        unsafe {
            let socket = Self::own(winsock::socket(address.si_family.into(), winsock::SOCK_STREAM, 0))?;
            (attach(socket.0, (&raw const address).cast(), ADDRESS_BYTES) == 0).then_some(socket)
        }
    }

    fn own(socket: SOCKET) -> Option<Self> {
        (socket != winsock::INVALID_SOCKET).then(|| Self(socket))
    }
}

impl Drop for Socket {
    fn drop(&mut self) {
        // SAFETY: the socket is open, and is not used again.
        unsafe { winsock::closesocket(self.0) };
    }
}

/// Asks the system's resolver.
pub(crate) fn look_up(name: &CStr, port: u16) -> Vec<SocketAddr> {
    start_winsock();
    let hints = winsock::ADDRINFOA { ai_socktype: winsock::SOCK_STREAM, ..Default::default() };
    let mut addresses = Vec::new();
    let mut list = ptr::null_mut();
    // SAFETY: the list is read as its families say, and then freed once.
    unsafe {
        if winsock::getaddrinfo(name.as_ptr().cast(), ptr::null(), &hints, &mut list) != 0 {
            return addresses;
        }
        for entry in core::iter::successors(list.as_ref(), |entry| entry.ai_next.as_ref()) {
            let address = entry.ai_addr.cast::<SOCKADDR_INET>();
            addresses.push(match (*address).si_family {
                winsock::AF_INET => (Ipv4Addr::from((*address).Ipv4.sin_addr.S_un.S_addr.to_ne_bytes()), port).into(),
                winsock::AF_INET6 => {
                    let address = (*address).Ipv6;
                    SocketAddrV6::new(address.sin6_addr.u.Byte.into(), port, 0, address.Anonymous.sin6_scope_id).into()
                }
                _ => continue,
            });
        }
        winsock::freeaddrinfo(list);
    }
    addresses
}

/// Starting it again does no harm, and if it fails so does the call that follows.
fn start_winsock() {
    const VERSION: u16 = 0x0202;
    // SAFETY: it fills the structure that it is given.
    unsafe { winsock::WSAStartup(VERSION, &mut Default::default()) };
}

fn encode(address: SocketAddr) -> SOCKADDR_INET {
    let mut encoded = SOCKADDR_INET::default();
    match address {
        SocketAddr::V4(address) => {
            encoded.Ipv4.sin_family = winsock::AF_INET;
            encoded.Ipv4.sin_port = address.port().to_be();
            encoded.Ipv4.sin_addr.S_un.S_addr = u32::from_ne_bytes(address.ip().octets());
        }
        SocketAddr::V6(address) => {
            encoded.Ipv6.sin6_family = winsock::AF_INET6;
            encoded.Ipv6.sin6_port = address.port().to_be();
            encoded.Ipv6.sin6_addr.u.Byte = address.ip().octets();
            encoded.Ipv6.Anonymous.sin6_scope_id = address.scope_id();
        }
    }
    encoded
}

fn count(result: i32) -> Result<usize, Error> {
    result.try_into().map_err(|_| Error::Other)
}
