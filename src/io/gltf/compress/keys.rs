//! Dropping the keys of a track that interpolation gives back.

use glam::{DQuat, DVec4};

/// No more keys than this are replaced by one straight line, which bounds the work.
const LONGEST_SPAN: usize = 200;

pub struct Keys<'a> {
    pub seconds: &'a [f64],
    /// As many for each key.
    pub values: &'a [f64],
    pub is_rotation: bool,
    pub is_stepped: bool,
    /// In radians for a rotation.
    pub tolerance: f64,
}

fn rotation(value: &[f64]) -> DQuat {
    DQuat::from_vec4(DVec4::from_slice(value).normalize_or(DVec4::W))
}

impl Keys<'_> {
    pub fn value(&self, key: usize) -> &[f64] {
        let width = self.values.len() / self.seconds.len();
        &self.values[key * width..][..width]
    }

    fn is_near(&self, key: usize, from: &[f64], to: &[f64], share: f64) -> bool {
        if self.is_rotation {
            // glTF asks for the spherical blend, but many engines take the straight one.
            let (own, [from, to]) = (DVec4::from(rotation(self.value(key))), [from, to].map(rotation));
            let blends = [from.slerp(to, share), from.lerp(to, share)].map(DVec4::from);
            return blends.iter().all(|&blend| 2.0 * own.distance(blend).min(own.distance(-blend)) <= self.tolerance);
        }
        let between = from.iter().zip(to).map(|(from, to)| from + share * (to - from));
        between.zip(self.value(key)).all(|(between, own)| (between - own).abs() <= self.tolerance)
    }

    pub fn stay_at(&self, value: &[f64]) -> bool {
        value.len() == self.value(0).len() && (0..self.seconds.len()).all(|key| self.is_near(key, value, value, 0.0))
    }

    /// Those that are needed, of which the first and the last always are.
    pub fn needed(&self) -> Vec<usize> {
        let bridges = |from: usize, to: usize| {
            let share = |key: usize| (self.seconds[key] - self.seconds[from]) / (self.seconds[to] - self.seconds[from]);
            (from + 1..to).all(|key| {
                self.is_near(key, self.value(from), self.value(to), if self.is_stepped { 0.0 } else { share(key) })
            })
        };
        let mut needed = vec![0];
        while let Some(&from) = needed.last().filter(|&&from| from + 1 < self.seconds.len()) {
            let further = (from + 2..self.seconds.len().min(from + LONGEST_SPAN)).take_while(|&to| bridges(from, to));
            needed.push(further.last().unwrap_or(from + 1));
        }
        needed
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_ramp_keeps_its_corners_and_a_stair_its_steps() {
        let seconds = [0.0, 1.0, 2.0, 3.0, 4.0, 5.0];
        let keys = |is_stepped| Keys {
            seconds: &seconds,
            values: &[0.0, 1.0, 2.0, 2.0, 2.0, 2.0],
            is_rotation: false,
            is_stepped,
            tolerance: 0.01,
        };
        assert_eq!([keys(false).needed(), keys(true).needed()], [vec![0, 2, 5], vec![0, 1, 2, 5]]);
    }

    #[test]
    fn a_steady_turn_keeps_enough_keys_for_an_engine_that_blends_them_straight() {
        let seconds: Vec<f64> = (0..=30).map(f64::from).collect();
        let values: Vec<_> = seconds.iter().flat_map(|own| DQuat::from_rotation_x(0.1 * own).to_array()).collect();
        let keys = Keys { seconds: &seconds, values: &values, is_rotation: true, is_stepped: false, tolerance: 0.002 };
        assert!((4..10).contains(&keys.needed().len()), "{:?}", keys.needed());
    }
}
