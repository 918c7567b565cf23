//! A `.pm` that shows while it arrives.

use super::Editor;
use crate::editor::document::Source;
use crate::editor::notices::Tone;
use crate::editor::scene::Scene;
use crate::io;
use std::io::Read;
use std::sync::mpsc::{Receiver, RecvTimeoutError, TryRecvError, channel};
use std::time::{Duration, Instant};

/// Ever finer scenes. Dropping it ends the reading.
pub struct Stream(Receiver<Result<Scene, String>>);

impl Editor {
    pub fn stream_from(&mut self, mut input: impl Read + Send + 'static) {
        let ((to_parser, blocks), (to_editor, scenes), context) = (channel(), channel(), self.context.clone());
        std::thread::spawn(move || {
            let mut block = vec![0; 1 << 16];
            while let Ok(count @ 1..) = input.read(&mut block)
                && to_parser.send(block[..count].to_vec()).is_ok()
            {}
        });
        std::thread::spawn(move || {
            let (mut bytes, mut shown, mut due) = (Vec::new(), 0, Instant::now());
            loop {
                let arrival = if shown == bytes.len() {
                    blocks.recv().map_err(RecvTimeoutError::from)
                } else {
                    blocks.recv_timeout(due.saturating_duration_since(Instant::now()))
                };
                let has_ended = arrival == Err(RecvTimeoutError::Disconnected);
                bytes.extend(arrival.unwrap_or_default());
                if has_ended || Instant::now() >= due {
                    let (start, mut warnings) = (Instant::now(), Vec::new());
                    let levels = io::read_levels(&bytes, &mut warnings)
                        .map_err(|error| error.to_string())
                        .map(|levels| Source::Streamed(levels, if has_ended { warnings } else { Vec::new() }));
                    let scene = levels.and_then(|source| {
                        Scene::load(source, None, &Default::default()).map_err(|error| error.to_string())
                    });
                    // Reading afresh each time takes at most a third of the time this way.
                    (shown, due) =
                        (bytes.len(), Instant::now() + (2 * start.elapsed()).max(Duration::from_millis(100)));
                    let is_unwanted = (scene.is_ok() || has_ended) && to_editor.send(scene).is_err();
                    if has_ended || is_unwanted {
                        break;
                    }
                    context.request_repaint();
                }
            }
            drop(to_editor);
            context.request_repaint();
        });
        self.stream = Some(Stream(scenes));
    }

    pub fn is_streaming(&self) -> bool {
        self.stream.is_some()
    }

    pub(super) fn poll_stream(&mut self) {
        while let Some(Stream(scenes)) = &self.stream {
            match scenes.try_recv() {
                Ok(Ok(mut scene)) => {
                    if let Some(old) =
                        self.scene.as_ref().filter(|old| matches!(old.document.source, Source::Streamed(..)))
                    {
                        scene.camera = old.camera;
                        if old.slider.faces() < old.document.mesh.faces.len() {
                            scene.slider.set(old.slider.faces());
                        }
                    }
                    self.scene = Some(scene);
                }
                Ok(Err(cause)) => self.notices.add(Tone::Failure, &format!("cannot read the stream: {cause}")),
                Err(TryRecvError::Empty) => return,
                Err(TryRecvError::Disconnected) => self.stream = None,
            }
        }
    }
}
