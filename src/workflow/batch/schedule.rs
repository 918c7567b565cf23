//! Which of a batch's files may go on, so that together they keep within a memory budget.
//!
//! A file only ever waits for earlier ones, and the earliest that is left never waits. So nothing can deadlock, and a
//! file that needs more than the whole budget runs alone.

use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};

pub struct Schedule {
    budget: u64,
    files: Mutex<Vec<FileState>>,
    changed: Condvar,
}

/// With the bytes that it has reserved.
#[derive(Clone, Copy, PartialEq)]
enum FileState {
    Untaken,
    Reading(u64),
    Working(u64),
    Ended,
}

/// A thread's hold on one file. Dropping it gives back the file's memory.
pub struct Ticket<'a> {
    schedule: &'a Schedule,
    pub index: usize,
}

impl Schedule {
    pub fn new(count: usize, budget: u64) -> Self {
        Self { budget, files: Mutex::new(vec![FileState::Untaken; count]), changed: Condvar::new() }
    }

    pub fn next(&self) -> Option<Ticket<'_>> {
        let mut files = self.files();
        let index = files.iter().position(|&state| state == FileState::Untaken)?;
        files[index] = FileState::Reading(0);
        Some(Ticket { schedule: self, index })
    }

    fn files(&self) -> MutexGuard<'_, Vec<FileState>> {
        self.files.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Ticket<'_> {
    pub fn wait_to_read(&self, bytes: u64) {
        self.wait(|files| self.fits(files, bytes), Some(FileState::Reading(bytes)));
    }

    /// Work starts in order, or else later files could fill the budget before an earlier one knew its needs.
    pub fn wait_to_work(&self, bytes: u64) {
        let is_next =
            |files: &[FileState]| !files[..self.index].iter().any(|state| matches!(state, FileState::Reading(_)));
        self.wait(|files| is_next(files) && self.fits(files, bytes), Some(FileState::Working(bytes)));
    }

    pub fn wait_for_earlier(&self) {
        self.wait(|_| false, None);
    }

    fn fits(&self, files: &[FileState], bytes: u64) -> bool {
        let reserved = |(index, state): (usize, &FileState)| match *state {
            FileState::Reading(bytes) | FileState::Working(bytes) if index != self.index => bytes,
            _ => 0,
        };
        files.iter().enumerate().map(reserved).fold(bytes, u64::saturating_add) <= self.schedule.budget
    }

    /// Until it `may_go`, or is the earliest that is left.
    fn wait(&self, may_go: impl Fn(&[FileState]) -> bool, then: Option<FileState>) {
        let is_earliest = |files: &[FileState]| files[..self.index].iter().all(|&state| state == FileState::Ended);
        let must_wait = |files: &mut Vec<FileState>| !is_earliest(files) && !may_go(files);
        let mut files =
            self.schedule.changed.wait_while(self.schedule.files(), must_wait).unwrap_or_else(PoisonError::into_inner);
        files[self.index] = then.unwrap_or(files[self.index]);
        self.schedule.changed.notify_all();
    }
}

impl Drop for Ticket<'_> {
    fn drop(&mut self) {
        self.schedule.files()[self.index] = FileState::Ended;
        self.schedule.changed.notify_all();
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::sync::Barrier;

    #[test]
    fn files_that_fit_together_work_at_once() {
        let schedule = Schedule::new(2, 100);
        let both_working = Barrier::new(2);
        let tickets = [schedule.next().unwrap(), schedule.next().unwrap()];
        std::thread::scope(|scope| {
            for ticket in &tickets {
                scope.spawn(|| {
                    ticket.wait_to_work(50);
                    both_working.wait();
                });
            }
        });
        assert!(*schedule.files() == [FileState::Working(50); 2]);
    }

    #[test]
    fn only_a_file_that_works_alone_may_pass_the_budget() {
        let needs: Vec<u64> = (0..200).map(|index| index * 37 % 130).collect();
        let schedule = Schedule::new(needs.len(), 100);
        let working = Mutex::new(Vec::new());
        let work = || {
            while let Some(ticket) = schedule.next() {
                ticket.wait_to_read(1);
                ticket.wait_to_work(needs[ticket.index]);
                working.lock().unwrap().push(ticket.index);
                std::thread::yield_now();
                let mut all = working.lock().unwrap();
                assert!(all.len() == 1 || all.iter().map(|&index| needs[index]).sum::<u64>() <= 100, "{all:?}");
                all.retain(|&index| index != ticket.index);
            }
        };
        std::thread::scope(|scope| (0..6).for_each(|_| _ = scope.spawn(work)));
        assert!(schedule.files().iter().all(|&state| state == FileState::Ended));
    }
}
