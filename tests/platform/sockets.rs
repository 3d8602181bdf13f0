//! `%`, `^` and `!`, with peers on the loopback interface.

use crate::harness::{Program, each, long_text, open_socket, runnable_targets};
use crate::support::{example, wait_until};
use esoc::Target;
use object::{Object, ObjectSymbol};
use std::io::{self, ErrorKind, Read, Write};
use std::net::{Shutdown, TcpListener, TcpStream};
use std::time::Duration;
use std::{fs, thread};

/// Only a test that has already failed waits this long.
const PATIENCE: Duration = Duration::from_secs(60);

pub fn listen() -> (TcpListener, u16) {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let port = listener.local_addr().unwrap().port();
    (listener, port)
}

pub fn accept(listener: &TcpListener) -> TcpStream {
    listener.set_nonblocking(true).unwrap();
    keep_trying(|| listener.accept().map(|(stream, _)| stream))
}

fn connect(address: &str, port: u16) -> TcpStream {
    keep_trying(|| TcpStream::connect((address, port)))
}

fn keep_trying(attempt: impl Fn() -> io::Result<TcpStream>) -> TcpStream {
    let mut stream = None;
    wait_until(|| stream.insert(attempt()).is_ok());
    let stream = stream.unwrap().unwrap();
    stream.set_read_timeout(Some(PATIENCE)).unwrap();
    stream
}

#[track_caller]
pub fn expect(mut stream: &TcpStream, bytes: &[u8]) {
    let mut received = vec![0; bytes.len()];
    stream.read_exact(&mut received).unwrap();
    assert!(received == bytes, "{}", String::from_utf8_lossy(&received));
}

pub fn rest(mut stream: &TcpStream) -> Vec<u8> {
    let mut received = Vec::new();
    stream.read_to_end(&mut received).unwrap();
    received
}

fn built_example(target: Target, name: &str) -> Program {
    Program::named(target, name, fs::read(example("simplelang").join(name)).unwrap(), &[])
}

#[test]
fn the_example_server_answers_a_client() {
    for target in runnable_targets() {
        let (server, port) = (built_example(target, "echo-server.bpp"), listen().1);
        let mut running = server.start();
        running.type_in(format!("{port}\n").as_bytes());
        let mut stream = connect("127.0.0.1", port);
        for message in [&b"one line\n"[..], b"no newline"] {
            stream.write_all(message).unwrap();
            expect(&stream, message);
        }
        drop(stream);
        assert_eq!(running.output(), b"");
    }
}

#[test]
fn a_looping_server_refuses_no_client() {
    for target in runnable_targets() {
        let port = listen().1;
        let source = format!("+[>{}!+[-^!+]%<]", open_socket("", port));
        let server = Program::new(target, &source, &["--cell-bits", "16", "--stream-eof", "minus-one"]);
        let _running = server.start();
        let talk = |mut stream: TcpStream, number: u8| {
            stream.set_read_timeout(Some(PATIENCE)).unwrap();
            stream.write_all(&[0, number, 255]).unwrap();
            stream.shutdown(Shutdown::Write).unwrap();
            assert_eq!(rest(&stream), [0, number, 255]);
        };
        talk(connect("127.0.0.1", port), 0);
        let at_first_try = || TcpStream::connect(("127.0.0.1", port)).unwrap();
        (0..200).for_each(|number| talk(at_first_try(), number));
        let together: Vec<TcpStream> = (0..20).map(|_| at_first_try()).collect();
        thread::scope(|scope| {
            (0..).zip(together).for_each(|(number, stream)| drop(scope.spawn(move || talk(stream, number))))
        });
    }
}

#[test]
fn the_example_client_fetches_a_page() {
    let (request, page) = ("GET / HTTP/1.0\r\n\r\n", b"HTTP/1.0 200 OK\r\n\r\nHello");
    let (listener, port) = listen();
    for target in runnable_targets() {
        let client = built_example(target, "client.bpp");
        let mut running = client.start();
        running.type_in(format!("localhost\n{port}\n{request}").as_bytes());
        let mut stream = accept(&listener);
        expect(&stream, request.as_bytes());
        stream.write_all(page).unwrap();
        drop(stream);
        assert_eq!(running.output(), page);
    }
}

#[test]
fn a_server_echoes_a_long_stream_and_can_open_its_port_again_at_once() {
    let text = long_text(300_000);
    for target in runnable_targets() {
        let port = listen().1;
        let server = Program::new(target, &format!("{}.![^!]%", open_socket("", port)).repeat(2), &[]);
        let running = server.start();
        for _ in 0..2 {
            let stream = connect("127.0.0.1", port);
            // The zero makes the server close first, which leaves its port in TIME_WAIT.
            thread::scope(|scope| {
                scope.spawn(|| (&stream).write_all(&[&text[..], &[0]].concat()).unwrap());
                assert!(rest(&stream) == text);
            });
        }
        assert_eq!(running.output(), [0, 0]);
    }
}

#[test]
fn a_server_listens_only_where_it_is_told() {
    let port = listen().1;
    let source = format!("{}.", open_socket("", port));
    for (flags, address, other) in
        [(&[][..], "127.0.0.1", "127.0.0.2"), (&["--listen", "127.0.0.2"], "127.0.0.2", "127.0.0.1")]
    {
        let server = Program::new(Target::host(), &source, flags);
        let running = server.start();
        keep_trying(|| {
            assert_eq!(TcpStream::connect((other, port)).unwrap_err().kind(), ErrorKind::ConnectionRefused);
            TcpStream::connect((address, port))
        });
        assert_eq!(running.output(), [0]);
    }
}

#[test]
fn ipv6_serves_and_localhost_falls_back_to_it() {
    let Ok(listener) = TcpListener::bind("[::1]:0") else {
        return io::stderr().write_all(b"skipped the IPv6 test: this machine has no ::1\n").unwrap();
    };
    let (theirs, ours) = (listener.local_addr().unwrap().port(), listen().1);
    let source =
        [("::1", theirs), ("localhost", theirs), ("", ours)].map(|(host, port)| open_socket(host, port) + ".+^%");
    for target in runnable_targets() {
        let program = Program::new(target, &source.concat(), &["--listen", "::1"]);
        let running = program.start();
        for stream in [accept(&listener), accept(&listener), connect("::1", ours)] {
            assert_eq!(rest(&stream), [1]);
        }
        assert_eq!(running.output(), [0; 3]);
    }
}

#[test]
fn after_a_failure_no_connection_is_open() {
    // The local end of a connection holds a port at which nothing listens.
    let (listener, taken) = listen();
    let held = connect("127.0.0.1", taken);
    let refused = held.local_addr().unwrap().port();
    let source = format!("{}.^!.{}.^!.", open_socket("127.0.0.1", refused), open_socket("", taken));
    for target in runnable_targets() {
        assert_eq!(Program::new(target, &source, &[]).run(b"").expect_status(0).stdout, [0xFF; 4]);
    }
    drop(listener);
}

#[test]
fn a_port_that_runs_off_the_tape_is_a_failure() {
    assert_eq!(Program::new(Target::host(), "+%.", &["--cells", "3"]).run(b"").stdout, [0xFF]);
}

#[test]
fn sent_bytes_leave_at_a_newline_even_if_the_program_never_waits() {
    let (listener, port) = listen();
    let program =
        Program::new(Target::host(), &format!("{}{}[]", open_socket("localhost", port), each(b"a\n", "^")), &[]);
    let _running = program.start();
    expect(&accept(&listener), b"a\n");
}

#[test]
fn sent_bytes_leave_before_each_read_and_at_a_run_time_error() {
    let (listener, port) = listen();
    for target in runnable_targets() {
        let program = Program::new(target, &format!("{}+^,^!^<", open_socket("127.0.0.1", port)), &[]);
        let mut running = program.start();
        let mut stream = accept(&listener);
        expect(&stream, &[1]);
        running.type_in(b"b");
        expect(&stream, b"b");
        stream.write_all(b"c").unwrap();
        assert_eq!(rest(&stream), b"c");
        assert_eq!(running.0.wait().unwrap().code(), Some(70));
    }
}

#[test]
fn a_peer_that_half_closes_still_hears_the_answer() {
    let (listener, port) = listen();
    for target in runnable_targets() {
        let source = format!("{}![.!]+!.{}", open_socket("127.0.0.1", port), each(b"bye", "^"));
        let program = Program::new(target, &source, &["--newlines", "lf"]);
        let running = program.start();
        let mut stream = accept(&listener);
        stream.write_all(b"a\r\nb").and_then(|()| stream.shutdown(Shutdown::Write)).unwrap();
        assert_eq!(rest(&stream), b"bye");
        assert_eq!(running.output(), b"a\nb\0");
    }
}

#[test]
fn a_peer_that_resets_reads_as_zero_and_swallows_what_is_sent() {
    let (listener, port) = listen();
    for target in runnable_targets() {
        let source = format!("{}+^!.{}!.%+.", open_socket("127.0.0.1", port), each(b"\n\n\n", "^"));
        let program = Program::new(target, &source, &[]);
        let running = program.start();
        // Closing with a byte unread resets the connection.
        accept(&listener).peek(&mut [0]).unwrap();
        assert_eq!(running.output(), [0, 0, 1]);
    }
}

#[test]
fn a_request_that_is_never_read_does_not_reset_the_answer() {
    let (listener, port) = listen();
    for target in runnable_targets() {
        let program = Program::new(target, &format!("{},^", open_socket("127.0.0.1", port)), &[]);
        let mut running = program.start();
        let mut stream = accept(&listener);
        stream.write_all(b"unread").unwrap();
        running.type_in(b"a");
        running.output();
        assert_eq!(rest(&stream), b"a");
        assert!(stream.take_error().unwrap().is_none());
    }
}

#[test]
fn only_programs_that_open_a_socket_carry_the_code() {
    let has_network_code = |source: &str| {
        let executable = fs::read(&Program::new(Target::host(), source, &["-g"]).path).unwrap();
        let file = object::read::elf::ElfFile64::<object::Endianness>::parse(&*executable).unwrap();
        file.symbols().flat_map(|symbol| symbol.name()).any(|name| name.contains("socket") || name.contains("dns"))
    };
    assert!(has_network_code(",%"));
    assert!(!has_network_code(",#:;."));
}

#[test]
fn a_peer_that_acknowledges_each_block_gets_every_byte() {
    let ((listener, port), text) = (listen(), long_text(500_000));
    for target in runnable_targets() {
        for ending in ["", "%"] {
            let program = Program::new(target, &format!("{},[^,]{ending}", open_socket("127.0.0.1", port)), &[]);
            let mut received = Vec::<u8>::new();
            thread::scope(|scope| {
                scope.spawn(|| program.run(&text).expect_status(0));
                let (mut stream, mut block) = (accept(&listener), [0; 4096]);
                while let count @ 1.. = stream.read(&mut block).unwrap() {
                    received.extend(&block[..count]);
                    thread::sleep(Duration::from_millis(2));
                    stream.write_all(b"ok\n").unwrap();
                }
            });
            assert!(received == text, "{}", received.len());
        }
    }
}

#[test]
fn a_peer_that_never_stops_talking_does_not_keep_the_program() {
    let (listener, port) = listen();
    let program = Program::new(Target::host(), &format!("{}+^%.", open_socket("127.0.0.1", port)), &[]);
    let running = program.start();
    let mut stream = accept(&listener);
    wait_until(|| stream.write_all(b"more").is_err());
    assert_eq!(running.output(), [1]);
}
