//! Links for Linux inside this process, without touching the disk.

use crate::backend::Target;
use libwild::error::{Error, Result};
use libwild::{Args, FileSystem, FileType, InputFileData, Linker, OutputFileData, OutputOptions};
use std::borrow::Cow;
use std::fs::File;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

const OBJECT: &str = "program.o";
const RUNTIME: &str = "runtime.a";

pub(super) fn link(object: Vec<u8>, runtime: Cow<'static, [u8]>, target: Target, debug_info: bool) -> Result<Vec<u8>> {
    let emulation = match target.architecture() {
        "aarch64" => "aarch64linux",
        "riscv64" => "elf64lriscv",
        _ => "elf_x86_64",
    };
    let mut words = vec!["ld", "-flavor", "gnu", "-m", emulation, "-static", "--gc-sections", "--threads=1"];
    words.extend([OBJECT, RUNTIME]);
    words.extend((!debug_info).then_some("--strip-all"));
    let mut arguments = Args::new(|| words.iter())?;
    arguments.parse(|| words.iter())?;

    let executable = Arc::default();
    let files = Memory {
        object: Input(Arc::new(object.into())),
        runtime: Input(Arc::new(runtime)),
        executable: Arc::clone(&executable),
    };
    rayon::ThreadPoolBuilder::new()
        .num_threads(1)
        .build()?
        .install(|| Linker::with_file_system(files).run(&arguments).map(drop))?;
    let mut executable = executable.lock()?;
    Ok(std::mem::take(&mut executable))
}

struct Memory {
    object: Input,
    runtime: Input,
    executable: Arc<Mutex<Vec<u8>>>,
}

#[derive(Clone, Debug)]
struct Input(Arc<Cow<'static, [u8]>>);

struct Output {
    bytes: Vec<u8>,
    destination: Arc<Mutex<Vec<u8>>>,
}

impl Memory {
    fn input(&self, path: &Path) -> Result<&Input> {
        match path.file_name().and_then(|name| name.to_str()) {
            Some(OBJECT) => Ok(&self.object),
            Some(RUNTIME) => Ok(&self.runtime),
            _ => Err(no_such_file(path)),
        }
    }
}

impl FileSystem for Memory {
    type Input = Input;
    type Output = Output;

    fn open_input(&self, path: &Path, _: bool) -> Result<(Input, Option<Arc<File>>)> {
        Ok((self.input(path)?.clone(), None))
    }

    fn file_type(&self, path: &Path) -> Result<FileType> {
        self.input(path).map(|_| FileType::File)
    }

    fn canonicalize(&self, path: &Path) -> Result<PathBuf> {
        Ok(path.to_owned())
    }

    fn remove_file(&self, path: &Path) -> Result {
        Err(no_such_file(path))
    }

    fn rename_file(&self, path: &Path, _: &Path) -> Result {
        Err(no_such_file(path))
    }

    fn create_output(&self, _: Arc<Path>, options: OutputOptions) -> Result<Output> {
        Ok(Output { bytes: vec![0; usize::try_from(options.size)?], destination: Arc::clone(&self.executable) })
    }

    fn write_auxiliary(&self, path: &Path, _: &[u8]) -> Result {
        Err(no_such_file(path))
    }
}

impl InputFileData for Input {
    fn bytes(&self) -> &[u8] {
        &self.0
    }
}

impl OutputFileData for Output {
    fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    fn bytes_mut(&mut self) -> &mut [u8] {
        &mut self.bytes
    }

    fn finish(self) -> Result {
        *self.destination.lock()? = self.bytes;
        Ok(())
    }
}

fn no_such_file(path: &Path) -> Error {
    Error::with_message(format!("there is no file {}", path.display()))
}
