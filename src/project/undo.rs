//! Undo and redo. A step holds the values that it replaced, and is taken back or made again by
//! swapping them with the current ones.

const MOST_STEPS: usize = 500;

struct RecordedStep<Step> {
    step: Step,
    /// The state of the work once it has been swapped in.
    state: u64,
}

pub struct UndoStack<Step> {
    done: Vec<RecordedStep<Step>>,
    undone: Vec<RecordedStep<Step>>,
    state: u64,
    states_made: u64,
}

impl<Step> Default for UndoStack<Step> {
    fn default() -> Self {
        Self { done: Vec::new(), undone: Vec::new(), state: 0, states_made: 0 }
    }
}

impl<Step> UndoStack<Step> {
    /// A step that is no work, such as showing the wireframe, leaves nothing to save.
    pub fn record(&mut self, step: Step, is_work: bool) {
        self.undone.clear();
        self.done.drain(..self.done.len().saturating_sub(MOST_STEPS - 1));
        self.done.push(RecordedStep { step, state: self.state });
        if is_work {
            self.states_made += 1;
            self.state = self.states_made;
        }
    }

    /// Equal numbers mean the same work.
    pub fn state(&self) -> u64 {
        self.state
    }

    pub fn can_move(&self, backwards: bool) -> bool {
        let steps = if backwards { &self.done } else { &self.undone };
        !steps.is_empty()
    }

    /// The step whose values the caller must now swap in.
    pub fn step(&mut self, backwards: bool) -> Option<&mut Step> {
        let (from, to) =
            if backwards { (&mut self.done, &mut self.undone) } else { (&mut self.undone, &mut self.done) };
        let RecordedStep { step, state } = from.pop()?;
        to.push(RecordedStep { step, state: std::mem::replace(&mut self.state, state) });
        to.last_mut().map(|recorded| &mut recorded.step)
    }
}
