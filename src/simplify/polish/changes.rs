//! The four changes (move, swap, collapse and split), each as a new fan in place of some faces.

use super::Goal;
use super::workpiece::{Corner, Face, Workpiece};
use crate::mesh::{NONE, Triangle};
use crate::progressive::Limit;
use crate::simplify::engine::{Freedom, Role, SHARPEST_COSINE};
use crate::simplify::fit::{Blade, Fan, Held, Sample, Stiffness};
use glam::{Vec3A, Vec4};
use smallvec::{SmallVec, smallvec};

const STIFFNESS: Stiffness = Stiffness { spring: 0.0, damping: 0.004 };

/// The points of a face whose distance from the original is checked.
const PROBES: [[f32; 3]; 4] = [[0.5, 0.5, 0.0], [0.0, 0.5, 0.5], [0.5, 0.0, 0.5], [1.0 / 3.0; 3]];

/// A change that is planned but not yet fitted.
pub struct Change {
    pub old: SmallVec<[u32; 12]>,
    /// Each new face, starting at the centre, with the old face that it is most like.
    new: SmallVec<[(Face, u32); 12]>,
    /// `NONE` for a new vertex.
    pub centre: u32,
    start: Vec3A,
    pub freedom: Freedom,
    /// For a new vertex, its value in each channel.
    new_values: [Vec4; 3],
}

pub struct Fitted {
    pub change: Change,
    pub position: Vec3A,
    fan: Fan,
    /// The channel and wedge of each of the fan's values.
    wedges: SmallVec<[(usize, u32); 4]>,
    /// How much the samples' error falls.
    pub gain: f32,
}

impl Change {
    pub fn moving(piece: &Workpiece, goal: &Goal, centre: u32) -> Option<Self> {
        let freedom = match piece.roles[centre as usize] {
            Role::Pinned(Limit::NonManifold) => return None,
            Role::Free | Role::Curve(_) if !goal.rules.endpoints_only => Freedom::Anywhere,
            _ => Freedom::Stay,
        };
        let new: SmallVec<[(Face, u32); 12]> = piece.ring(centre).map(|(index, face)| (face, index)).collect();
        let (old, start) = (new.iter().map(|face| face.1).collect(), piece.positions[centre as usize]);
        (1..=32).contains(&new.len()).then_some(Self { old, new, centre, start, freedom, new_values: [Vec4::ZERO; 3] })
    }

    /// One face as it is.
    pub fn keeping(piece: &Workpiece, index: u32) -> Self {
        let face = piece.faces[index as usize];
        let (centre, start) = (face.vertex(0), piece.positions[face.vertex(0) as usize]);
        Self {
            old: smallvec![index],
            new: smallvec![(face, index)],
            centre,
            start,
            freedom: Freedom::Stay,
            new_values: [Vec4::ZERO; 3],
        }
    }

    /// A swap without the rest of its fan, for a quick look.
    pub fn swapped_faces_alone(&self) -> Self {
        let new: SmallVec<[(Face, u32); 12]> = self.new[self.new.len() - 2..].into();
        Self { old: smallvec![new[0].1, self.old[self.old.len() - 1]], new, ..*self }
    }

    /// The two faces on the smooth edge from `a` to `b`, which start at `a` and at `b`.
    fn faces_on(piece: &Workpiece, a: u32, b: u32) -> Option<[(u32, Face); 2]> {
        let (left, right) = (piece.face_along(a, b)?, piece.face_along(b, a)?);
        (!left.1.corners[0].sharp).then_some([left, right])
    }

    /// Turns the edge to join the two far corners, and fits the left one.
    pub fn swapping(piece: &Workpiece, goal: &Goal, a: u32, b: u32) -> Option<Self> {
        let [(left_index, left), (right_index, right)] = Self::faces_on(piece, a, b)?;
        let ([_, at_b, tip], [_, at_a, far]) = (left.corners, right.corners);
        let far_valence = piece.rings[far.vertex as usize].len() + 1;
        if tip.vertex == far.vertex || !goal.rules.allows_neighbours(far_valence + 1, far_valence) {
            return None;
        }
        let mut change = Self::moving(piece, goal, tip.vertex)?;
        let smooth = |corner: Corner| Corner { sharp: false, ..corner };
        change.new.retain(|face| face.1 != left_index);
        change.new.extend(
            [[tip, at_a, smooth(far)], [smooth(tip), far, at_b]].map(|corners| (Face { corners, ..left }, left_index)),
        );
        change.old.push(right_index);
        Some(change)
    }

    /// Only a vertex off all borders and seams is removed, so those keep their vertices.
    pub fn collapsing(piece: &Workpiece, goal: &Goal, removed: u32, kept: u32) -> Option<Self> {
        if piece.roles[removed as usize] != Role::Free || piece.ring(removed).any(|(_, face)| face.corners[0].sharp) {
            return None;
        }
        let mut change = Self::moving(piece, goal, kept)?;
        let [(_, left), (_, right)] = Self::faces_on(piece, removed, kept)?;
        change.new.retain(|face| !face.0.has(removed));
        for (index, mut face) in piece.ring(removed).filter(|(_, face)| !face.has(kept)) {
            // The sides that fall onto the kept vertex's take their sharpness.
            face.corners[0] =
                Corner { sharp: face.vertex(1) == left.vertex(2) && left.corners[1].sharp, ..left.corners[1] };
            face.corners[2].sharp = face.vertex(2) == right.vertex(2) && right.corners[2].sharp;
            change.new.push((face, index));
            change.old.push(index);
        }
        if piece.roles[kept as usize] == Role::Free {
            change.start = change.start.midpoint(piece.positions[removed as usize]);
        }
        Some(change)
    }

    pub fn splitting(piece: &Workpiece, a: u32, b: u32) -> Option<Self> {
        let faces = Self::faces_on(piece, a, b)?;
        let middle = Corner { vertex: NONE, wedges: [NONE; 3], sharp: false };
        let halves = |&(index, face): &(u32, Face)| {
            let [first, second, tip] = face.corners;
            [[middle, second, Corner { sharp: false, ..tip }], [middle, tip, first]]
                .map(|corners| (Face { corners, ..face }, index))
        };
        let [at_a, at_b, _] = faces[0].1.corners;
        let value = |channel: usize| {
            piece.values.get(channel).map_or(Vec4::ZERO, |all| {
                all[at_a.wedges[channel] as usize].midpoint(all[at_b.wedges[channel] as usize])
            })
        };
        Some(Self {
            old: faces.iter().map(|face| face.0).collect(),
            new: faces.iter().flat_map(halves).collect(),
            centre: NONE,
            start: piece.positions[a as usize].midpoint(piece.positions[b as usize]),
            freedom: Freedom::Anywhere,
            new_values: std::array::from_fn(value),
        })
    }

    pub fn fit(self, piece: &Workpiece, goal: &Goal, steps: usize) -> Fitted {
        let (mut fan, mut wedges) = (Fan::default(), SmallVec::<[(usize, u32); 4]>::new());
        fan.blades.reserve(self.new.len());
        for (face, _) in &self.new {
            let [centre, next, previous] = face.corners;
            let rim = [next, previous].map(|corner| piece.positions[corner.vertex as usize]);
            let sharp = face.corners.map(|corner| corner.sharp);
            let mut blade = Blade { rim, sharp, slots: [0; 3], rim_values: [[Vec4::ZERO; 2]; 3] };
            for (channel, values) in piece.values.iter().enumerate() {
                let wedge = (channel, centre.wedges[channel]);
                if !wedges.contains(&wedge) {
                    wedges.push(wedge);
                    let value = values.get(wedge.1 as usize).unwrap_or(&self.new_values[channel]);
                    fan.values.push((piece.level.channels[channel].attribute, *value));
                }
                blade.slots[channel] = wedges.iter().position(|&known| known == wedge).unwrap_or(0) as u16;
                blade.rim_values[channel] = [next, previous].map(|corner| values[corner.wedges[channel] as usize]);
            }
            fan.blades.push(blade);
        }
        fan.held.reserve(self.old.iter().map(|&old| piece.samples[old as usize].len()).sum());
        for &old in &self.old {
            let like = self.new.iter().position(|face| face.1 == old).unwrap_or(self.new.len() - 1);
            fan.hold(&piece.samples[old as usize], fan.blades[like].slots, like);
        }

        let before: f32 = fan.held.iter().map(|held| held.sample.error).sum();
        let (mut position, mut error) = (self.start, fan.project(self.start));
        for _ in 0..if self.freedom == Freedom::Stay { 0 } else { steps } {
            position = fan.step(position, self.freedom, [position.as_dvec3(); 2], STIFFNESS);
            error = fan.project(position);
        }
        error += fan.fit_values(&goal.channel_weights, self.freedom != Freedom::Stay && steps > 0);
        Fitted { change: self, position, fan, wedges, gain: before - error }
    }
}

impl Fitted {
    /// Whether nothing that it was fitted to has changed. Any change replaces the faces it touches.
    pub fn is_current(&self, piece: &Workpiece) -> bool {
        self.change.old.iter().all(|&face| piece.is_live[face as usize])
    }

    pub fn is_sound(&self, piece: &Workpiece, goal: &Goal) -> bool {
        self.position.is_finite() && self.keeps_topology(piece, goal) && self.keeps_shape(piece, goal)
    }

    /// All the centre's faces are in the fan, so it is manifold if no spoke is used twice one way.
    fn keeps_topology(&self, piece: &Workpiece, goal: &Goal) -> bool {
        let new = &self.change.new;
        let is_unique =
            |slot: usize| (0..new.len()).all(|i| (0..i).all(|j| new[i].0.vertex(slot) != new[j].0.vertex(slot)));
        let is_open = new.iter().any(|a| new.iter().all(|b| a.0.vertex(1) != b.0.vertex(2)));
        let Some(ring) = piece.rings.get(self.change.centre as usize) else {
            let tips = [new[0].0.vertex(2), new[2].0.vertex(2)].map(|tip| piece.rings[tip as usize].len() + 1);
            return is_unique(1) && tips.iter().all(|&before| goal.rules.allows_neighbours(before + 1, before));
        };
        let was_open =
            piece.ring(self.change.centre).any(|(_, face)| piece.face_along(face.vertex(1), face.vertex(0)).is_none());
        let neighbours = |faces: usize| faces + usize::from(is_open);
        is_unique(1)
            && is_unique(2)
            && is_open == was_open
            && (is_open || new.len() >= 3)
            && goal.rules.allows_neighbours(neighbours(new.len()), neighbours(ring.len()))
    }

    fn keeps_shape(&self, piece: &Workpiece, goal: &Goal) -> bool {
        let normal_of = |face: u32| piece.triangle(&piece.faces[face as usize]).area_normal().normalize_or_zero();
        let mut normals = SmallVec::<[Vec3A; 12]>::new();
        for (blade, &(_, like)) in self.fan.blades.iter().zip(&self.change.new) {
            let triangle = Triangle([self.position, blade.rim[0], blade.rim[1]]);
            match goal.rules.check_face(triangle, normal_of(like), || piece.triangle(&piece.faces[like as usize])) {
                Ok((normal, _)) => normals.push(normal),
                Err(_) => return false,
            }
        }
        let new = || self.change.new.iter().map(|face| &face.0).zip(&normals);
        new().all(|(face, normal)| {
            let inside = new().filter(|(other, _)| other.vertex(2) == face.vertex(1)).map(|(_, &normal)| normal);
            let is_outside =
                |index: &&u32| piece.faces[**index as usize].has(face.vertex(2)) && !self.change.old.contains(index);
            let outside = piece.rings[face.vertex(1) as usize].iter().filter(is_outside).map(|&index| normal_of(index));
            inside.chain(outside).all(|other| normal.dot(other) >= SHARPEST_COSINE)
        })
    }

    /// Samples only see the mesh from the original's side, so the other side is checked here.
    pub fn stays_close(&self, piece: &Workpiece, goal: &Goal) -> bool {
        let near =
            self.fan.held.iter().min_by_key(|held| held.sample.position.distance_squared(self.position).to_bits());
        let hint = near.map_or(0, |held| goal.places_in_tree[held.sample.face as usize] as usize);
        let away = |point: Vec3A, enough: f32| goal.original.nearest_or_within(point, hint, enough).distance_squared;
        let leash = piece.leash_squared;
        let is_near = away(self.position, leash) <= leash || away(self.position, 0.0) <= away(self.change.start, 0.0);
        let limit = (0.85 * goal.furthest).powi(2);
        let old_samples = self.change.old.iter().flat_map(|&face| &piece.samples[face as usize]);
        let worsens = |(held, old): (&Held, &Sample)| held.distance_squared > limit && held.sample.error > old.error;
        if !is_near || self.fan.held.iter().zip(old_samples).any(worsens) {
            return false;
        }
        // Faces stray far from the original only over holes, and where the samples are far off too.
        let is_rough = self.fan.blades.iter().any(|blade| blade.sharp.contains(&true))
            || self.fan.held.iter().any(|held| held.distance_squared > 0.1 * limit);
        let floor = 0.6 * limit;
        let furthest = |triangle: Triangle| {
            PROBES.iter().map(|&weights| away(triangle.at(weights.into()), floor)).fold(floor, f32::max)
        };
        let new = || {
            self.fan
                .blades
                .iter()
                .map(|blade| furthest(Triangle([self.position, blade.rim[0], blade.rim[1]])))
                .fold(floor, f32::max)
        };
        let old = || {
            self.change
                .old
                .iter()
                .map(|&face| furthest(piece.triangle(&piece.faces[face as usize])))
                .fold(floor, f32::max)
        };
        !is_rough || matches!(new(), new if new <= floor || new <= old())
    }

    /// Stores the samples' errors and changes nothing else.
    pub fn keep_errors(&self, piece: &mut Workpiece) {
        let mut held = self.fan.held.iter();
        for &face in &self.change.old {
            piece.samples[face as usize]
                .iter_mut()
                .zip(&mut held)
                .for_each(|(sample, held)| sample.error = held.sample.error);
        }
    }

    pub fn apply(mut self, piece: &mut Workpiece) {
        let mut centre = self.change.centre;
        if centre == NONE {
            centre = piece.positions.len() as u32;
            piece.positions.push(self.position);
            piece.roles.push(Role::Free);
            piece.rings.push(SmallVec::new());
            for (channel, wedge) in &mut self.wedges {
                *wedge = piece.values[*channel].len() as u32;
                piece.values[*channel].push(Vec4::ZERO);
                self.change.new.iter_mut().for_each(|(face, _)| face.corners[0].wedges[*channel] = *wedge);
            }
        }
        piece.positions[centre as usize] = self.position;
        for (&(channel, wedge), value) in self.wedges.iter().zip(&self.fan.values) {
            piece.values[channel][wedge as usize] = value.1;
        }
        self.change.old.iter().for_each(|&face| piece.remove_face(face));
        let first = piece.faces.len();
        for (mut face, _) in self.change.new {
            face.corners[0].vertex = centre;
            piece.add_face(face);
        }
        self.fan.held.iter().for_each(|held| piece.samples[first + held.blade].push(held.sample));
    }
}
