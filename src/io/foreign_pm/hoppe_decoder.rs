//! Applying the vertex splits of Hoppe's format.
//!
//! `vs` is the vertex that splits, `vt` the new one, and `vl` and `vr` the tips of the new faces.
//! The format's wedges hold all attributes at once, so here each attribute's layer has the same wedges.

use super::corner_table::{CornerTable, next, previous};
use super::error::RecordError;
use crate::mesh::{Attribute, NONE};
use crate::progressive::{Edit, History};
use glam::{Vec3, Vec4};
use smallvec::SmallVec;

/// A normal, a colour and a UV.
pub type WedgeAttributes = [Vec4; 3];

/// The bits of a record's code that say which wedges are one: at `vs` and at `vt`, on the left, on the right, and across.
pub const SL: u16 = 1 << 4;
pub const SR: u16 = 1 << 5;
pub const SC: u16 = 1 << 6;
pub const TL: u16 = 1 << 7;
pub const TR: u16 = 1 << 8;
pub const TC: u16 = 1 << 9;
pub const HAS_MATERIALS: u16 = 0b11 << MATERIAL_SHIFT;

/// Where the code's two-bit fields lie. This one has the slot of `vs` in the record's face.
const VS_SLOT_SHIFT: u32 = 0;
/// Hoppe's `ii`: whether the unsplit vertex lay at `vt` (0), midway (1) or at `vs` (2).
pub const II_SHIFT: u32 = 2;
/// For the left and the right tip, whether its wedge is the one beside `vt` (0), beside `vs` (1) or new (2).
pub const TIP_SHIFTS: [u32; 2] = [10, 12];
/// A bit each for whether the record gives the left and the right face's material.
pub const MATERIAL_SHIFT: u32 = 14;

#[derive(Default)]
pub struct VsplitRecord {
    pub face: u32,
    /// 0 for an ear, 1 for any other split with one face, and otherwise one more than the faces that pass to `vt`.
    pub offset: u16,
    pub code: u16,
    pub materials: [u16; 2],
    pub large: Vec3,
    pub small: Vec3,
    pub deltas: SmallVec<[WedgeAttributes; 2]>,
}

impl VsplitRecord {
    fn has(&self, bits: u16) -> bool {
        self.code & bits != 0
    }

    fn field(&self, shift: u32) -> u16 {
        self.code >> shift & 3
    }

    fn has_two_faces(&self) -> bool {
        self.offset >= 2
    }

    /// The slot of `vs` in `face`.
    pub fn vs_slot(&self) -> u16 {
        self.field(VS_SLOT_SHIFT)
    }

    /// Without the alternative coding, which always has two.
    pub fn delta_count(&self) -> usize {
        let left = if self.has(SL | TL) { 1 } else { 2 };
        let right = match (self.has(SR | TR), self.field(II_SHIFT)) {
            _ if !self.has_two_faces() => 0,
            (false, _) => usize::from(!self.has(TC)) + usize::from(!self.has(SC)),
            (true, ii) => usize::from((ii != 0 && !self.has(TC)) || (ii != 2 && !self.has(SC))),
        };
        let new_tips = TIP_SHIFTS.into_iter().filter(|&shift| self.field(shift) == 2).count();
        left + right + new_tips
    }
}

/// Which of a [`WedgeAttributes`]'s three an attribute is.
pub fn slot(attribute: Attribute) -> usize {
    match attribute {
        Attribute::Normal => 0,
        Attribute::Colour => 1,
        Attribute::Uv => 2,
    }
}

/// A wedge of the level under way.
#[derive(Clone)]
struct AddedWedge {
    parent: u32,
    /// The corners that it takes from its parent.
    taken: Vec<u32>,
}

/// An older wedge that a split may change, with the value that it had.
pub struct WedgeSnapshot {
    wedge: u32,
    value: WedgeAttributes,
}

pub struct VsplitDecoder {
    pub history: History,
    pub table: CornerTable,
    pub positions: Vec<Vec3>,
    /// Each corner's wedge, and each wedge's value.
    pub wedges: Vec<u32>,
    pub values: Vec<WedgeAttributes>,
    pub has_two_deltas: bool,
    added: Vec<AddedWedge>,
}

impl VsplitDecoder {
    pub fn new(mut history: History, positions: Vec<Vec3>, values: Vec<WedgeAttributes>, has_two_deltas: bool) -> Self {
        for position in &positions {
            history.layers[0].add_wedge(position.extend(0.0), NONE, []);
        }
        let added = vec![AddedWedge { parent: NONE, taken: Vec::new() }; values.len()];
        Self { history, table: CornerTable::default(), positions, wedges: Vec::new(), values, has_two_deltas, added }
    }

    pub fn add_face(&mut self, vertices: [u32; 3], wedges: [u32; 3], material: u32) -> Result<(), RecordError> {
        if material as usize >= self.history.asset.appearance.submeshes.len() {
            return Err(RecordError::NoSuchMaterial);
        }
        self.wedges.extend(wedges);
        self.history.face_submeshes.push(material);
        self.history.layers[0].corners.push(vertices);
        for layer in &mut self.history.layers[1..] {
            layer.corners.push(wedges);
        }
        self.table.add_face(vertices)
    }

    pub fn close_level(&mut self, before: &[WedgeSnapshot]) {
        let first = self.values.len() - self.added.len();
        for (layer, &attribute) in self.history.layers[1..].iter_mut().zip(&self.history.attributes) {
            let usable = |value: &WedgeAttributes| match value[slot(attribute)] {
                // The reference writer leaves some UVs uninitialised.
                value if !value.is_finite() => Vec4::ZERO,
                value if attribute == Attribute::Colour => value.with_w(1.0),
                value => value,
            };
            for (added, value) in self.added.iter().zip(&self.values[first..]) {
                layer.add_wedge(usable(value), added.parent, added.taken.iter().copied());
            }
            for old in before {
                let coarse = usable(&old.value).into();
                let fine = usable(&self.values[old.wedge as usize]).into();
                if coarse != fine {
                    layer.edits.push(Edit { wedge: old.wedge, coarse, fine });
                }
            }
        }
        self.added.clear();
        self.history.close_level();
    }

    fn append(&mut self, parent: u32) -> u32 {
        self.values.push(self.values.get(parent as usize).copied().unwrap_or_default());
        self.added.push(AddedWedge { parent, taken: Vec::new() });
        self.values.len() as u32 - 1
    }

    /// Where one wedge runs on from `outer` into the fan, the fan's end of it goes to a copy.
    fn split_wedge(&mut self, fan: impl Iterator<Item = u32>, outer: Option<u32>) {
        let Some(wedge) = outer.map(|corner| self.wedges[corner as usize]) else { return };
        let run: Vec<_> = fan.take_while(|&corner| self.wedges[corner as usize] == wedge).collect();
        if run.is_empty() {
            return;
        }
        if self.added.last().is_none_or(|copy| copy.parent != wedge) {
            self.append(wedge);
        }
        for &corner in &run {
            self.wedges[corner as usize] = self.values.len() as u32 - 1;
        }
        if let Some(copy) = self.added.last_mut() {
            copy.taken.extend(run);
        }
    }

    fn wedge_at(&self, corner: Option<u32>) -> Result<u32, RecordError> {
        let corner = corner.ok_or(RecordError::MissingFace)?;
        Ok(self.wedges[corner as usize])
    }

    /// The wedges of the left and the right new face at one end of the new edge. Each is that of the `outer`
    /// corner beside it, or the other face's, or a new child of `parent`, as that end's three bits say.
    fn inner_wedges(
        &mut self,
        record: &VsplitRecord,
        outer: [Option<u32>; 2],
        [left, right, across]: [u16; 3],
        parent: u32,
    ) -> Result<[u32; 2], RecordError> {
        let on_left = if record.has(left) {
            self.wedge_at(outer[0])?
        } else if record.has(across) && record.has(right) {
            self.wedge_at(outer[1])?
        } else {
            self.append(parent)
        };
        let on_right = if !record.has_two_faces() || record.has(across) {
            on_left
        } else if record.has(right) {
            self.wedge_at(outer[1])?
        } else {
            self.append(parent)
        };
        Ok([on_left, on_right])
    }

    pub fn split(&mut self, record: &VsplitRecord) -> Result<(), RecordError> {
        let named = record.face.saturating_mul(3).saturating_add(record.vs_slot().into());
        let has_bad_field =
            [VS_SLOT_SHIFT, II_SHIFT].into_iter().chain(TIP_SHIFTS).any(|shift| record.field(shift) == 3);
        if named as usize >= self.wedges.len() || has_bad_field {
            return Err(RecordError::NoSuchFaceOrCode);
        }

        // Find the fan of corners that pass from `vs` to `vt`.
        let limit = match record.offset {
            0 => 0,
            1 => usize::MAX,
            offset => usize::from(offset) - 1,
        };
        let fan: Vec<_> = self.table.fan(named, CornerTable::clockwise).take(limit).collect();
        // The faces beside the opening, as corners at `vs`: on the side of `vt` and of `vs`, left and right.
        let t_outer = [fan.first().copied(), fan.last().copied().filter(|_| record.has_two_faces())];
        let s_outer = [
            t_outer[0].map_or(Some(named), |first| self.table.counter_clockwise(first)),
            t_outer[1].and_then(|last| self.table.clockwise(last)),
        ];
        if (record.has_two_faces() && fan.len() != limit) || s_outer[0].is_some_and(|outer| fan.contains(&outer)) {
            return Err(RecordError::WrongFan);
        }
        let vs = self.table.vertex(named);
        let vt = self.positions.len() as u32;
        let tips = [[t_outer[0].map(previous), s_outer[0].map(next)], [t_outer[1].map(next), s_outer[1].map(previous)]];

        // Give both ends of the new edge their wedges, and those their values.
        let old_wedges = self.values.len() as u32;
        self.split_wedge(fan.iter().copied(), s_outer[0]);
        self.split_wedge(fan.iter().rev().copied(), s_outer[1]);
        let parent = self.wedges[named as usize];
        let t = self.inner_wedges(record, t_outer, [TL, TR, TC], parent)?;
        let s = self.inner_wedges(record, s_outer, [SL, SR, SC], parent)?;
        let reused = t.into_iter().chain(s).filter(|&wedge| wedge < old_wedges);
        let mut before: Vec<_> =
            reused.map(|wedge| WedgeSnapshot { wedge, value: self.values[wedge as usize] }).collect();
        before.sort_by_key(|old| old.wedge);
        before.dedup_by_key(|old| old.wedge);
        let mut deltas = record.deltas.iter().copied();
        self.set_values(record, t, s, &mut deltas);

        // Open the edge, and add the left face and then the right.
        self.table.move_corners(&fan, vt)?;
        for side in 0..1 + usize::from(record.has_two_faces()) {
            let tip = tips[side][0].or(tips[side][1]).ok_or(RecordError::MissingFace)?;
            let wedge = match record.field(TIP_SHIFTS[side]) {
                2 => self.append(self.wedges[tip as usize]),
                choice => self.wedge_at(tips[side][usize::from(choice)])?,
            };
            if wedge >= old_wedges && !self.has_two_deltas {
                self.values[wedge as usize] = deltas.next().unwrap_or_default();
            }
            let neighbour = if record.field(II_SHIFT) == 0 {
                s_outer[side].or(t_outer[side])
            } else {
                t_outer[side].or(s_outer[side])
            };
            let neighbour = neighbour.ok_or(RecordError::MissingFace)?;
            let material = if record.has(1 << (MATERIAL_SHIFT + side as u32)) {
                record.materials[side].into()
            } else {
                self.history.face_submeshes[neighbour as usize / 3]
            };
            let tip = self.table.vertex(tip);
            if side == 0 {
                self.add_face([vs, vt, tip], [s[0], t[0], wedge], material)?;
            } else {
                self.add_face([vs, tip, vt], [s[1], wedge, t[1]], material)?;
            }
        }
        self.set_positions(record, vs, fan)?;
        self.close_level(&before);
        Ok(())
    }

    fn set_positions(&mut self, record: &VsplitRecord, vs: u32, fan: Vec<u32>) -> Result<(), RecordError> {
        let old = self.positions[vs as usize];
        let large = record.large;
        let small = record.small;
        let (at_vs, at_vt) = match record.field(II_SHIFT) {
            2 => (old + small, old + large),
            0 => (old + large, old + small),
            _ => (old + small - large, old + small + large),
        };
        self.positions[vs as usize] = at_vs;
        self.positions.push(at_vt);
        self.history.layers[0].add_wedge(at_vt.extend(0.0), vs, fan);
        self.history.layers[0].edits.extend((at_vs != old).then(|| Edit {
            wedge: vs,
            coarse: old.extend(0.0).into(),
            fine: at_vs.extend(0.0).into(),
        }));
        if at_vs.is_finite() && at_vt.is_finite() { Ok(()) } else { Err(RecordError::NonFinitePosition) }
    }

    fn set_values(
        &mut self,
        record: &VsplitRecord,
        t: [u32; 2],
        s: [u32; 2],
        deltas: &mut impl Iterator<Item = WedgeAttributes>,
    ) {
        let plus =
            |base: WedgeAttributes, delta: WedgeAttributes| std::array::from_fn(|index| base[index] + delta[index]);
        // The normal is turned half a turn about the base's.
        let mirrored = |[normal, colour, uv]: WedgeAttributes, delta: WedgeAttributes| {
            [(2.0 * delta[0].dot(normal) + 1.0) * normal - delta[0], colour - delta[1], uv - delta[2]]
        };
        // On each side, the deltas are from a wedge that was there before, if one was.
        let base = |side: usize, at_s: u16, at_t: u16| {
            let wedge = if record.has(at_s) { s[side] } else { t[side] };
            record.has(at_s | at_t).then(|| self.values[wedge as usize])
        };
        let bases = [base(0, SL, TL), base(1, SR, TR)];
        for side in 0..1 + usize::from(record.has_two_faces() && !self.has_two_deltas) {
            let sets_t = side == 0 || !record.has(TC);
            let sets_s = side == 0 || !record.has(SC);
            let mut take =
                |is_used: bool| if is_used { deltas.next().unwrap_or_default() } else { WedgeAttributes::default() };
            let (at_t, at_s) = match (bases[side], record.field(II_SHIFT)) {
                (None, _) => (take(sets_t), take(sets_s)),
                (Some(base), _) if self.has_two_deltas => (plus(base, take(true)), plus(base, take(true))),
                (Some(base), 2) => (plus(base, take(sets_t)), base),
                (Some(base), 0) => (base, plus(base, take(sets_s))),
                (Some(base), _) => {
                    let delta = take(sets_t || sets_s);
                    (plus(base, delta), mirrored(base, delta))
                }
            };
            if sets_t {
                self.values[t[side] as usize] = at_t;
            }
            if sets_s {
                self.values[s[side] as usize] = at_s;
            }
        }
    }
}
