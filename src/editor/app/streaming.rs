//! A `.pm` that shows while it arrives.

use super::state::Editor;
use super::transfers::Stream;
use crate::editor::document::DocumentSource;
use crate::editor::notices::Severity;
use crate::editor::session::Session;
use crate::error::{Error, Result};
use crate::io;
use std::io::Read;
use std::sync::mpsc::{RecvTimeoutError, TryRecvError, channel};
use std::time::{Duration, Instant};

/// The levels that have arrived. That the rest is missing is worth a warning only once the stream has ended.
fn load_prefix(bytes: &[u8], has_ended: bool) -> Result<Session> {
    let mut warnings = Vec::new();
    let levels = io::read_levels(bytes, &mut warnings).map_err(Error::invalid)?;
    if !has_ended {
        warnings.clear();
    }
    Session::load(DocumentSource::Streamed(levels, warnings), None, &Default::default())
}

impl Editor {
    pub fn stream_from(&mut self, mut input: impl Read + Send + 'static) {
        let (to_parser, blocks) = channel();
        let (to_editor, sessions) = channel();
        let context = self.context.clone();
        std::thread::spawn(move || {
            let mut block = vec![0; 1 << 16];
            while let Ok(count @ 1..) = input.read(&mut block)
                && to_parser.send(block[..count].to_vec()).is_ok()
            {}
        });
        std::thread::spawn(move || {
            let mut bytes = Vec::new();
            let mut shown = 0;
            let mut due = Instant::now();
            loop {
                let arrival = if shown == bytes.len() {
                    blocks.recv().map_err(RecvTimeoutError::from)
                } else {
                    blocks.recv_timeout(due.saturating_duration_since(Instant::now()))
                };
                let has_ended = arrival == Err(RecvTimeoutError::Disconnected);
                bytes.extend(arrival.unwrap_or_default());
                if has_ended || Instant::now() >= due {
                    let start = Instant::now();
                    let session = load_prefix(&bytes, has_ended);
                    // Reading afresh each time takes at most a third of the time this way.
                    shown = bytes.len();
                    due = Instant::now() + (2 * start.elapsed()).max(Duration::from_millis(100));
                    let is_unwanted = (session.is_ok() || has_ended) && to_editor.send(session).is_err();
                    if has_ended || is_unwanted {
                        break;
                    }
                    context.request_repaint();
                }
            }
            drop(to_editor);
            context.request_repaint();
        });
        self.stream = Some(Stream(sessions));
    }

    pub(super) fn poll_stream(&mut self) {
        while let Some(Stream(sessions)) = &self.stream {
            match sessions.try_recv() {
                Ok(Ok(mut session)) => {
                    if let Some(old) =
                        self.session.as_ref().filter(|old| matches!(old.document.source, DocumentSource::Streamed(..)))
                    {
                        session.camera = old.camera;
                        if old.slider.faces() < old.document.mesh().faces.len() {
                            session.slider.set(old.slider.faces());
                        }
                    }
                    self.session = Some(session);
                }
                Ok(Err(cause)) => self.notices.add(Severity::Failure, &format!("cannot read the stream: {cause}")),
                Err(TryRecvError::Empty) => return,
                Err(TryRecvError::Disconnected) => self.stream = None,
            }
        }
    }
}
