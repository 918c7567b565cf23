//! A sound chain for a model, found by measuring its levels.

use super::pipeline::Pipeline;
use crate::error::Result;
use crate::look::PixelError;
use crate::progress::Progress;
use crate::recipe::Level;
use crate::simplify::Target;

/// The shares that are tried, each about half of the last.
const SHARES: [f64; 11] = [1.0, 0.5, 0.25, 0.1, 0.05, 0.025, 0.01, 0.005, 0.0025, 0.001, 0.0005];
/// Below this, a draw call costs more than its faces.
const FEWEST_FACES: usize = 150;
/// A level that is good only for fewer pixels than this has lost the model's shape.
const SMALLEST_SIZE: u32 = 20;
/// Each level costs memory, and an artist's time to check it.
const MOST_LEVELS: usize = 5;

/// It starts with the original. Each further level meets its target, and takes over at a smaller size than the last.
pub fn suggest_chain(pipeline: &Pipeline, progress: &Progress) -> Result<Vec<Level>> {
    let mut sound: Vec<(Level, u32)> = Vec::new();
    for (nth, share) in SHARES.into_iter().enumerate() {
        let level = Level::new(Target::Ratio(share));
        let part = nth as f32 / SHARES.len() as f32..(nth + 1) as f32 / SHARES.len() as f32;
        let made = progress.stage("", part, || pipeline.level(level, PixelError::default(), progress))?;
        if nth > 0 && (made.stopped_by.is_some() || made.finished.mesh.faces.len() < FEWEST_FACES) {
            break;
        }
        let size = made.one_pixel_size(progress)?;
        if nth > 0 && size < SMALLEST_SIZE {
            break;
        }
        // A finer level that is good for no larger size would never be drawn.
        while sound.len() > 1 && sound.last().is_some_and(|&(_, finer)| finer <= size) {
            sound.pop();
        }
        sound.push((level, size));
    }
    let count = sound.len().min(MOST_LEVELS);
    let evenly_spaced = |nth: usize| (nth * (sound.len() - 1)).div_ceil((count - 1).max(1));
    Ok((0..count).map(|nth| sound[evenly_spaced(nth)].0).collect())
}
