//! SimpleLang++'s file and connection, for a program that is being evaluated.
//!
//! A request that would wait is given up after a moment and made again, so that the user can interrupt it.

use crate::models::stepping::{Device, Reply, Request};
use std::fs::File;
use std::io::{self, ErrorKind, Read, Seek, Write};
use std::net::{IpAddr, Shutdown, SocketAddr, TcpListener, TcpStream, ToSocketAddrs};
use std::path::Path;
use std::thread;
use std::time::Duration;

const MOMENT: Duration = Duration::from_millis(20);
const CONNECTING_TIME: Duration = Duration::from_secs(10);
/// The most bytes that are read and thrown away before a connection is closed.
const DISCARDED_BYTES: u64 = 1 << 20;

#[derive(Default)]
pub(super) struct Devices {
    file: Option<Channel<OpenFile>>,
    socket: Option<Channel<Connection>>,
    listener: Option<(SocketAddr, TcpListener)>,
}

struct Channel<Stream> {
    stream: Stream,
    after_carriage_return: bool,
}

struct OpenFile {
    file: File,
    is_writable: bool,
    truncates: bool,
    /// The position after the last byte that was written.
    written_to: Option<u64>,
}

struct Connection(TcpStream);

impl Devices {
    /// Gives nothing if the request has to wait.
    pub fn serve(&mut self, request: Request) -> Option<Reply> {
        Some(match request {
            Request::ToggleFile { .. } if self.file.take().is_some() => Reply::Nothing,
            Request::ToggleSocket { .. } if self.socket.take().is_some() => Reply::Nothing,
            Request::ToggleFile { name, creates, truncates } => {
                open(&mut self.file, name.and_then(|name| OpenFile::open(&name, creates, truncates)))
            }
            Request::ToggleSocket { peer: None, .. } => Reply::Failed,
            Request::ToggleSocket { peer: Some((host, port)), listen } => {
                let stream =
                    if host.is_empty() { unless_waiting(self.accept(listen, port))? } else { connect(&host, port) };
                open(&mut self.socket, stream.and_then(Connection::new).ok())
            }
            Request::Read { device: Device::File, folds_newlines } => match &mut self.file {
                Some(Channel { stream, after_carriage_return }) => {
                    read(&stream.file, folds_newlines, after_carriage_return)?
                }
                None => Reply::Nothing,
            },
            Request::Read { device: Device::Socket, folds_newlines } => match &mut self.socket {
                Some(Channel { stream, after_carriage_return }) => {
                    read(&stream.0, folds_newlines, after_carriage_return)?
                }
                None => Reply::Nothing,
            },
            Request::Write(device, byte) => {
                let written = match (device, &mut self.file, &mut self.socket) {
                    (Device::File, Some(channel), _) => channel.stream.write(byte),
                    (Device::Socket, _, Some(channel)) => channel.stream.0.write_all(&[byte]),
                    _ => Ok(()),
                };
                // A write that fails is lost, and does not stop the program.
                let _ = unless_waiting(written)?;
                Reply::Nothing
            }
        })
    }

    /// The port stays open between clients.
    fn accept(&mut self, ip: IpAddr, port: u16) -> io::Result<TcpStream> {
        let address = SocketAddr::new(ip, port);
        let listener = match self.listener.take().filter(|(bound, _)| *bound == address) {
            Some((_, listener)) => listener,
            None => TcpListener::bind(address)?,
        };
        listener.set_nonblocking(true)?;
        self.listener.insert((address, listener)).1.accept().map(|(stream, _)| stream)
    }
}

impl OpenFile {
    fn open(name: &[u8], creates: bool, truncates: bool) -> Option<Self> {
        let mut options = File::options();
        #[cfg(unix)]
        let path = {
            use std::os::unix::{ffi::OsStrExt, fs::OpenOptionsExt};
            options.custom_flags((rustix::fs::OFlags::NONBLOCK | rustix::fs::OFlags::NOCTTY).bits() as i32);
            Path::new(std::ffi::OsStr::from_bytes(name))
        };
        #[cfg(not(unix))]
        let path = Path::new(str::from_utf8(name).ok()?);
        let for_both = options.read(true).clone().write(true).create(creates).open(path);
        let may_write = for_both.is_ok();
        let file = for_both.or_else(|_| options.open(path)).ok()?;
        let metadata = file.metadata().ok().filter(|metadata| !metadata.is_dir())?;
        Some(Self { file, is_writable: may_write && !metadata.permissions().readonly(), truncates, written_to: None })
    }

    fn write(&mut self, byte: u8) -> io::Result<()> {
        if self.is_writable {
            self.file.write_all(&[byte])?;
            self.written_to = self.file.stream_position().ok();
        }
        Ok(())
    }
}

impl Drop for OpenFile {
    fn drop(&mut self) {
        if let (true, Some(length)) = (self.truncates, self.written_to) {
            // A device has no length to set.
            let _ = self.file.set_len(length);
        }
    }
}

impl Connection {
    fn new(stream: TcpStream) -> io::Result<Self> {
        stream.set_nonblocking(false)?;
        stream.set_nodelay(true)?;
        stream.set_read_timeout(Some(MOMENT))?;
        stream.set_write_timeout(Some(MOMENT))?;
        Ok(Self(stream))
    }
}

impl Drop for Connection {
    /// Closing with bytes unread would reset the connection, and the peer could lose what it was sent.
    fn drop(&mut self) {
        let _ = self.0.shutdown(Shutdown::Write);
        let _ = io::copy(&mut (&self.0).take(DISCARDED_BYTES), &mut io::sink());
    }
}

fn open<Stream>(channel: &mut Option<Channel<Stream>>, stream: Option<Stream>) -> Reply {
    *channel = stream.map(|stream| Channel { stream, after_carriage_return: false });
    if channel.is_some() { Reply::Opened } else { Reply::Failed }
}

/// Tries each of the host's addresses.
fn connect(host: &[u8], port: u16) -> io::Result<TcpStream> {
    let mut addresses = (str::from_utf8(host).map_err(io::Error::other)?, port).to_socket_addrs()?;
    let stream = addresses.find_map(|address| TcpStream::connect_timeout(&address, CONNECTING_TIME).ok());
    stream.ok_or(ErrorKind::NotConnected.into())
}

fn read(mut stream: impl Read, folds_newlines: bool, after_carriage_return: &mut bool) -> Option<Reply> {
    loop {
        let mut byte = [0];
        if unless_waiting(stream.read(&mut byte))?.unwrap_or(0) == 0 {
            return Some(Reply::End);
        }
        let follows_return = std::mem::replace(after_carriage_return, byte == *b"\r");
        match byte {
            [b'\n'] if folds_newlines && follows_return => {}
            [b'\r'] if folds_newlines => return Some(Reply::Byte(b'\n')),
            [byte] => return Some(Reply::Byte(byte)),
        }
    }
}

fn unless_waiting<T>(result: io::Result<T>) -> Option<io::Result<T>> {
    if let Err(error) = &result
        && matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::TimedOut | ErrorKind::Interrupted)
    {
        thread::sleep(MOMENT);
        return None;
    }
    Some(result)
}
