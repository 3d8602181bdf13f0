//! Sockets.

use super::{Error, Handle, Readiness, clear_of_standard_streams, retry, system};
use core::net::SocketAddr;
use core::time::Duration;
use rustix::event::{PollFd, PollFlags};
use rustix::fd::OwnedFd;
use rustix::io::{self, Errno};
use rustix::net::{self, AddressFamily, Shutdown, SocketType, sockopt};

pub(crate) struct Socket(OwnedFd);

impl Socket {
    pub(crate) fn connect(address: SocketAddr) -> Option<Self> {
        Self::new(address, SocketType::STREAM)?.connected(address, None)
    }

    pub(crate) fn listen(address: SocketAddr) -> Option<Self> {
        let listener = Self::new(address, SocketType::STREAM)?.0;
        sockopt::set_socket_reuseaddr(&listener, true).ok()?;
        net::bind(&listener, &address).and_then(|()| net::listen(&listener, crate::sys::WAITING_CLIENTS)).ok()?;
        Some(Self(listener))
    }

    /// Waits for a connection to a socket that listens.
    pub(crate) fn accept(&self) -> Option<Self> {
        loop {
            match net::accept(&self.0) {
                Err(Errno::INTR | Errno::CONNABORTED) => {}
                accepted => return clear_of_standard_streams(accepted.ok()?).map(Self),
            }
        }
    }

    #[cfg(target_os = "linux")]
    pub(crate) fn connect_within(address: SocketAddr, patience: Duration) -> Option<Self> {
        Self::new(address, SocketType::STREAM)?.connected(address, Some(patience))
    }

    /// A UDP socket that hears only from `address`.
    #[cfg(target_os = "linux")]
    pub(crate) fn for_datagrams(address: SocketAddr) -> Option<Self> {
        Self::new(address, SocketType::DGRAM)?.connected(address, None)
    }

    /// Stops the system from holding small pieces back.
    pub(crate) fn send_at_once(&self) {
        let _ = sockopt::set_tcp_nodelay(&self.0, true);
    }

    pub(crate) fn send(&self, bytes: &[u8]) -> Result<usize, Error> {
        retry(Handle::of(&self.0), Readiness::ToWrite, || io::write(&self.0, bytes))
    }

    pub(crate) fn receive(&self, buffer: &mut [u8]) -> Result<usize, Error> {
        retry(Handle::of(&self.0), Readiness::ToRead, || io::read(&self.0, &mut *buffer))
    }

    /// Waits until [`Socket::receive`] would not block.
    pub(crate) fn is_readable_within(&self, patience: Duration) -> bool {
        self.is_ready(PollFlags::IN, Some(patience))
    }

    /// How many of the bytes that were sent the peer's system has yet to acknowledge.
    pub(crate) fn backlog(&self) -> usize {
        system::backlog(&self.0).and_then(|bytes| bytes.try_into().ok()).unwrap_or(0)
    }

    pub(crate) fn finish_sending(&self) {
        let _ = net::shutdown(&self.0, Shutdown::Write);
    }

    fn new(address: SocketAddr, kind: SocketType) -> Option<Self> {
        let family = if address.is_ipv4() { AddressFamily::INET } else { AddressFamily::INET6 };
        clear_of_standard_streams(net::socket(family, kind, None).ok()?).map(Self)
    }

    fn connected(self, address: SocketAddr, patience: Option<Duration>) -> Option<Self> {
        if patience.is_some() {
            io::ioctl_fionbio(&self.0, true).ok()?;
        }
        let is_connected = match net::connect(&self.0, &address) {
            Ok(()) => true,
            // Either way the attempt goes on.
            Err(Errno::INTR | Errno::INPROGRESS) => {
                self.is_ready(PollFlags::OUT, patience) && sockopt::socket_error(&self.0) == Ok(Ok(()))
            }
            Err(_) => false,
        };
        is_connected.then_some(self)
    }

    fn is_ready(&self, event: PollFlags, patience: Option<Duration>) -> bool {
        let patience = patience.and_then(|patience| patience.try_into().ok());
        io::retry_on_intr(|| rustix::event::poll(&mut [PollFd::new(&self.0, event)], patience.as_ref())) == Ok(1)
    }
}
