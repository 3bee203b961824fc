//! Processes on a simulated disk. Any one of their calls can fail, kill the process or cut the power.

use std::collections::BTreeMap;
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard};
use std::time::Duration;

use super::disk::{Disk, Inode, Random};
use crate::model_file::system::{File, FileStat, Handle, LockRequest, Mode, System};

const FOLDER: usize = usize::MAX;

type Work = Box<dyn FnOnce() + Send>;

pub enum Fault {
    Fail(fn() -> io::Error),
    Kill,
    PowerCut,
    /// Something else runs just before the call.
    Interleave(Work),
}

/// The call that a fault strikes: the one after `skip` others, among those whose names start with `name`.
pub struct Trigger {
    pub name: &'static str,
    pub skip: usize,
    pub fault: Fault,
}

#[derive(Clone, Copy)]
struct HeldLock {
    process: usize,
    handle: usize,
    inode: usize,
    offset: u64,
    is_shared: bool,
}

pub struct State {
    pub disk: Disk,
    pub random: Random,
    pub triggers: Vec<Trigger>,
    pub has_locks: bool,
    /// False on some of Windows' file systems.
    pub replaces_open_files: bool,
    /// How many failed calls, kills and power cuts there have been.
    pub faults: [usize; 3],
    is_alive: Vec<bool>,
    locks: Vec<HeldLock>,
    handles: usize,
    /// Each open handle's process and inode.
    open_files: BTreeMap<usize, (usize, usize)>,
    background: Vec<Work>,
}

impl State {
    pub fn cut_power(&mut self) {
        self.is_alive.fill(false);
        self.locks.clear();
        self.disk.cut_power(&mut self.random);
        self.faults[2] += 1;
    }
}

#[derive(Clone)]
pub struct Machine(Arc<Mutex<State>>);

impl Machine {
    pub fn new(seed: u64) -> Self {
        Self(Arc::new(Mutex::new(State {
            disk: Disk::default(),
            random: Random(seed, 0),
            triggers: Vec::new(),
            has_locks: true,
            replaces_open_files: true,
            open_files: BTreeMap::new(),
            faults: [0; 3],
            is_alive: Vec::new(),
            locks: Vec::new(),
            handles: 0,
            background: Vec::new(),
        })))
    }

    pub fn state(&self) -> MutexGuard<'_, State> {
        self.0.lock().unwrap_or_else(std::sync::PoisonError::into_inner)
    }

    pub fn below(&self, bound: usize) -> usize {
        self.state().random.below(bound)
    }

    pub fn start_process(&self) -> Arc<Process> {
        let mut state = self.state();
        state.is_alive.push(true);
        Arc::new(Process { machine: self.clone(), id: state.is_alive.len() - 1 })
    }

    pub fn arm(&self, name: &'static str, skip: usize, fault: Fault) {
        self.state().triggers.push(Trigger { name, skip, fault });
    }

    pub fn disarm(&self) {
        let triggers = std::mem::take(&mut self.state().triggers);
        drop(triggers);
    }

    pub fn run_background(&self) {
        let background = std::mem::take(&mut self.state().background);
        for work in background {
            work();
        }
    }
}

#[derive(Clone)]
pub struct Process {
    machine: Machine,
    id: usize,
}

impl Process {
    pub fn is_alive(&self) -> bool {
        self.machine.state().is_alive[self.id]
    }

    /// Counts a call, and lets any fault strike. A call that fails may do `partly` first.
    fn call_or(&self, name: &str, partly: impl FnOnce(&mut State)) -> io::Result<MutexGuard<'_, State>> {
        let mut state = self.machine.state();
        let is_armed = state.is_alive[self.id] && state.triggers.first().is_some_and(|it| name.starts_with(it.name));
        if is_armed && state.triggers[0].skip > 0 {
            state.triggers[0].skip -= 1;
        } else if is_armed {
            match state.triggers.remove(0).fault {
                Fault::Fail(error) => {
                    state.faults[0] += 1;
                    partly(&mut state);
                    return Err(error());
                }
                Fault::Kill => {
                    state.faults[1] += 1;
                    state.is_alive[self.id] = false;
                    state.locks.retain(|lock| lock.process != self.id);
                }
                Fault::PowerCut => state.cut_power(),
                Fault::Interleave(work) => {
                    drop(state);
                    work();
                    return self.call_or(name, partly);
                }
            }
        }
        if state.is_alive[self.id] { Ok(state) } else { Err(io::Error::other("the process has ended")) }
    }

    fn call(&self, name: &str) -> io::Result<MutexGuard<'_, State>> {
        self.call_or(name, |_| ())
    }
}

fn find(state: &State, path: &Path) -> io::Result<usize> {
    state.disk.names.get(path).copied().ok_or(ErrorKind::NotFound.into())
}

impl System for Process {
    fn open(&self, path: &Path, mode: Mode) -> io::Result<File> {
        let mut state = self.call("open")?;
        let inode = match mode {
            Mode::Folder => FOLDER,
            Mode::CreateNew if find(&state, path).is_ok() => return Err(ErrorKind::AlreadyExists.into()),
            Mode::CreateNew => {
                let inode = state.disk.inodes.len();
                state.disk.inodes.push(Inode::default());
                state.disk.change_names((None, Some((path.into(), inode))));
                inode
            }
            Mode::Read | Mode::Write => find(&state, path)?,
        };
        state.handles += 1;
        let handle = state.handles;
        state.open_files.insert(handle, (self.id, inode));
        Ok(Box::new(SimulatedFile { process: self.clone(), handle, inode }))
    }

    fn real_path(&self, path: &Path) -> io::Result<PathBuf> {
        let state = self.call("real path")?;
        if path.extension().is_some() { find(&state, path).map(|_| path.into()) } else { Ok(path.into()) }
    }

    fn stat(&self, path: &Path) -> io::Result<FileStat> {
        let state = self.call("stat")?;
        let length = state.disk.inodes[find(&state, path)?].cache.len() as u64;
        Ok(FileStat { is_file: true, length, ..FileStat::default() })
    }

    fn rename(&self, from: &Path, to: &Path) -> io::Result<()> {
        let mut state = self.call("change: rename")?;
        let (inode, old) = (find(&state, from)?, find(&state, to).ok());
        let is_open = state.open_files.values().any(|&(process, it)| state.is_alive[process] && Some(it) == old);
        if is_open && !state.replaces_open_files {
            return Err(ErrorKind::ResourceBusy.into());
        }
        state.disk.change_names((Some(from.into()), Some((to.into(), inode))));
        Ok(())
    }

    fn remove(&self, path: &Path) -> io::Result<()> {
        let mut state = self.call("remove")?;
        find(&state, path)?;
        state.disk.change_names((Some(path.into()), None));
        Ok(())
    }

    fn is_mount_point(&self, _: &Path) -> bool {
        false
    }

    fn sleep(&self, _: Duration) {
        self.machine.run_background();
    }

    fn spawn(&self, work: Work) {
        self.machine.state().background.push(work);
    }
}

struct SimulatedFile {
    process: Process,
    handle: usize,
    inode: usize,
}

impl Handle for SimulatedFile {
    fn read_at(&self, offset: u64, bytes: &mut [u8]) -> io::Result<bool> {
        let state = self.process.call("read")?;
        let found = state.disk.inodes[self.inode].cache.get(offset as usize..offset as usize + bytes.len());
        Ok(found.map(|found| bytes.copy_from_slice(found)).is_some())
    }

    fn write_at(&self, offset: u64, bytes: &[u8]) -> io::Result<()> {
        let partly = |state: &mut State| {
            // A write of up to 64 bytes is whole or absent.
            let length = if bytes.len() > 64 { state.random.below(bytes.len() + 1) } else { 0 };
            state.disk.inodes[self.inode].write(offset as usize, &bytes[..length]);
        };
        self.process.call_or("change: write", partly)?.disk.inodes[self.inode].write(offset as usize, bytes);
        Ok(())
    }

    fn len(&self) -> io::Result<u64> {
        Ok(self.process.call("length")?.disk.inodes[self.inode].cache.len() as u64)
    }

    fn set_len(&self, length: u64) -> io::Result<()> {
        self.process.call("change: set length")?.disk.inodes[self.inode].set_len(length as usize);
        Ok(())
    }

    fn sync(&self) -> io::Result<()> {
        if self.inode == FOLDER {
            self.process.call("change: sync folder")?.disk.sync_names();
        } else {
            let partly = |state: &mut State| state.disk.inodes[self.inode].sync_partly(&mut state.random);
            self.process.call_or("change: sync file", partly)?.disk.inodes[self.inode].sync();
        }
        Ok(())
    }

    fn is_at(&self, path: &Path) -> io::Result<bool> {
        Ok(self.process.call("identify")?.disk.names.get(path) == Some(&self.inode))
    }

    fn lock(&self, offset: u64, request: LockRequest) -> io::Result<bool> {
        // Releasing a lock cannot fail.
        let mut state =
            if request == LockRequest::Release { self.process.machine.state() } else { self.process.call("lock")? };
        if !state.has_locks {
            return Err(ErrorKind::Unsupported.into());
        }
        let (&Self { handle, inode, .. }, is_shared) = (self, request == LockRequest::Share);
        let is_same_byte = |lock: &HeldLock| (lock.inode, lock.offset) == (inode, offset);
        let is_free =
            !state.locks.iter().any(|it| is_same_byte(it) && it.handle != handle && !(it.is_shared && is_shared));
        match request {
            LockRequest::Release => state.locks.retain(|lock| !(is_same_byte(lock) && lock.handle == handle)),
            LockRequest::Share | LockRequest::Take if is_free => {
                state.locks.push(HeldLock { process: self.process.id, handle, inode, offset, is_shared });
            }
            _ => {}
        }
        Ok(is_free)
    }

    fn copy_access(&self, _: &Path) -> io::Result<()> {
        self.process.call("copy access").map(drop)
    }
}

impl Drop for SimulatedFile {
    fn drop(&mut self) {
        let mut state = self.process.machine.state();
        state.locks.retain(|lock| lock.handle != self.handle);
        state.open_files.remove(&self.handle);
    }
}
