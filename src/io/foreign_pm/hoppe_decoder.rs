//! Applying the vertex splits of Hoppe's format.
//!
//! `vs` is the vertex that splits, `vt` the new one, and `vl` and `vr` the tips of the new faces.
//! The format's wedges hold all attributes at once, so here each attribute's layer has the same wedges.

use super::{Sheet, next, previous};
use crate::mesh::{Attribute, NONE};
use crate::progressive::{Edit, History};
use glam::{Vec3, Vec4};
use smallvec::SmallVec;

/// A normal, a colour and a UV.
pub type Value = [Vec4; 3];

/// The bits of a record's code that say which wedges are one: at `vs` and at `vt`, on the left, on the right, and across.
pub const SL: u16 = 1 << 4;
pub const SR: u16 = 1 << 5;
pub const SC: u16 = 1 << 6;
pub const TL: u16 = 1 << 7;
pub const TR: u16 = 1 << 8;
pub const TC: u16 = 1 << 9;
pub const HAS_MATERIALS: u16 = 0b11 << 14;

#[derive(Default)]
pub struct Record {
    pub face: u32,
    /// 0 for an ear, 1 for any other split with one face, and otherwise one more than the faces that pass to `vt`.
    pub offset: u16,
    pub code: u16,
    pub materials: [u16; 2],
    pub large: Vec3,
    pub small: Vec3,
    pub deltas: SmallVec<[Value; 2]>,
}

impl Record {
    fn has(&self, bits: u16) -> bool {
        self.code & bits != 0
    }

    fn field(&self, shift: u32) -> u16 {
        self.code >> shift & 3
    }

    /// Without the alternative coding, which always has two.
    pub fn delta_count(&self) -> usize {
        let right = match (self.has(SR | TR), self.field(2)) {
            _ if self.offset < 2 => 0,
            (false, _) => usize::from(!self.has(TC)) + usize::from(!self.has(SC)),
            (true, end) => usize::from((end != 0 && !self.has(TC)) || (end != 2 && !self.has(SC))),
        };
        right
            + if self.has(SL | TL) { 1 } else { 2 }
            + [10, 12].into_iter().filter(|&shift| self.field(shift) == 2).count()
    }
}

/// Which of a [`Value`]'s three an attribute is.
pub fn slot(attribute: Attribute) -> usize {
    match attribute {
        Attribute::Normal => 0,
        Attribute::Colour => 1,
        Attribute::Uv => 2,
    }
}

pub struct Decoder {
    pub history: History,
    pub sheet: Sheet,
    pub positions: Vec<Vec3>,
    /// Each corner's wedge, and each wedge's value.
    pub wedges: Vec<u32>,
    pub values: Vec<Value>,
    pub has_two_deltas: bool,
    /// For each wedge of the level under way, its parent and the corners that it takes.
    fresh: Vec<(u32, Vec<u32>)>,
}

impl Decoder {
    pub fn new(history: History, positions: Vec<Vec3>, values: Vec<Value>, has_two_deltas: bool) -> Self {
        let mut decoder = Self {
            history,
            sheet: Sheet::default(),
            wedges: Vec::new(),
            fresh: vec![(NONE, Vec::new()); values.len()],
            positions,
            values,
            has_two_deltas,
        };
        decoder
            .positions
            .iter()
            .for_each(|position| _ = decoder.history.layers[0].add_wedge(position.extend(0.0), NONE, []));
        decoder
    }

    pub fn add_face(&mut self, vertices: [u32; 3], wedges: [u32; 3], material: u32) -> Result<(), &'static str> {
        if material as usize >= self.history.common.appearance.submeshes.len() {
            return Err("a face uses a material that does not exist");
        }
        self.wedges.extend(wedges);
        self.history.face_submeshes.push(material);
        self.history
            .layers
            .iter_mut()
            .enumerate()
            .for_each(|(index, layer)| layer.corners.push(if index == 0 { vertices } else { wedges }));
        self.sheet.add_face(vertices)
    }

    /// `before` has the older wedges that may have changed, with their old values.
    pub fn close_level(&mut self, before: &[(u32, Value)]) {
        let first = self.values.len() - self.fresh.len();
        for (layer, &attribute) in self.history.layers[1..].iter_mut().zip(&self.history.attributes) {
            // The reference writer leaves some UVs uninitialised.
            let usable = |value: &Value| {
                Some(value[slot(attribute)])
                    .filter(|value| value.is_finite())
                    .map_or(Vec4::ZERO, |value| if attribute == Attribute::Colour { value.with_w(1.0) } else { value })
            };
            self.fresh.iter().zip(&self.values[first..]).for_each(|((parent, taken), value)| {
                _ = layer.add_wedge(usable(value), *parent, taken.iter().copied())
            });
            let edits = before.iter().map(|(wedge, old)| Edit {
                wedge: *wedge,
                coarse: usable(old).into(),
                fine: usable(&self.values[*wedge as usize]).into(),
            });
            layer.edits.extend(edits.filter(|edit| edit.coarse != edit.fine));
        }
        self.fresh.clear();
        self.history.close_level();
    }

    fn append(&mut self, parent: u32) -> u32 {
        self.values.push(self.values.get(parent as usize).copied().unwrap_or_default());
        self.fresh.push((parent, Vec::new()));
        self.values.len() as u32 - 1
    }

    /// Where one wedge runs on from `outer` into the fan, the fan's end of it goes to a copy.
    fn part_wedge(&mut self, fan: impl Iterator<Item = u32>, outer: Option<u32>) {
        let Some(wedge) = outer.map(|corner| self.wedges[corner as usize]) else { return };
        let run: Vec<_> = fan.take_while(|&corner| self.wedges[corner as usize] == wedge).collect();
        if !run.is_empty() {
            if self.fresh.last().is_none_or(|copy| copy.0 != wedge) {
                self.append(wedge);
            }
            run.iter().for_each(|&corner| self.wedges[corner as usize] = self.values.len() as u32 - 1);
            self.fresh.last_mut().into_iter().for_each(|copy| copy.1.extend(&run));
        }
    }

    pub fn split(&mut self, record: &Record) -> Result<(), &'static str> {
        const MISSING: &str = "a split refers to a face that is not there";
        let (named, end, is_two_faced) =
            (record.face.saturating_mul(3).saturating_add(record.field(0).into()), record.field(2), record.offset >= 2);
        if named as usize >= self.wedges.len() || [0, 2, 10, 12].iter().any(|&shift| record.field(shift) == 3) {
            return Err("a split has a face or a code that does not exist");
        }
        let limit = match record.offset {
            0 => 0,
            1 => usize::MAX,
            offset => usize::from(offset) - 1,
        };
        let fan: Vec<_> = self.sheet.fan(named, Sheet::clockwise).take(limit).collect();
        // The faces beside the opening, as corners at `vs`: on the side of `vt` and of `vs`, left and right.
        let t_outer = [fan.first().copied(), fan.last().copied().filter(|_| is_two_faced)];
        let s_outer = [
            t_outer[0].map_or(Some(named), |first| self.sheet.counter_clockwise(first)),
            t_outer[1].and_then(|last| self.sheet.clockwise(last)),
        ];
        if (is_two_faced && fan.len() != limit) || s_outer[0].is_some_and(|outer| fan.contains(&outer)) {
            return Err("a split's fan does not end as it says");
        }
        let (vs, vt) = (self.sheet.vertex(named), self.positions.len() as u32);
        let tips = [[t_outer[0].map(previous), s_outer[0].map(next)], [t_outer[1].map(next), s_outer[1].map(previous)]];
        let old_wedges = self.values.len() as u32;
        self.part_wedge(fan.iter().copied(), s_outer[0]);
        self.part_wedge(fan.iter().rev().copied(), s_outer[1]);
        let fallback = self.wedges[named as usize];
        let mut inner = |outer: [Option<u32>; 2], [left, right, across]: [u16; 3]| -> Result<_, &'static str> {
            let wedge =
                |decoder: &Self, side: usize| outer[side].map(|corner| decoder.wedges[corner as usize]).ok_or(MISSING);
            let on_left = if record.has(left) {
                wedge(self, 0)?
            } else if record.has(across) && record.has(right) {
                wedge(self, 1)?
            } else {
                self.append(fallback)
            };
            Ok([
                on_left,
                if !is_two_faced || record.has(across) {
                    on_left
                } else if record.has(right) {
                    wedge(self, 1)?
                } else {
                    self.append(fallback)
                },
            ])
        };
        let (t, s) = (inner(t_outer, [TL, TR, TC])?, inner(s_outer, [SL, SR, SC])?);
        let mut before: Vec<_> = t
            .into_iter()
            .chain(s)
            .filter(|&wedge| wedge < old_wedges)
            .map(|wedge| (wedge, self.values[wedge as usize]))
            .collect();
        before.sort_by_key(|entry| entry.0);
        before.dedup_by_key(|entry| entry.0);
        let mut deltas = record.deltas.iter().copied();
        self.set_values(record, t, s, &mut deltas);
        self.sheet.hand_over(&fan, vt)?;
        for side in 0..1 + usize::from(is_two_faced) {
            let tip = tips[side][0].or(tips[side][1]).ok_or(MISSING)?;
            let wedge = match record.field(10 + 2 * side as u32) {
                2 => self.append(self.wedges[tip as usize]),
                choice => self.wedges[tips[side][usize::from(choice)].ok_or(MISSING)? as usize],
            };
            if wedge >= old_wedges && !self.has_two_deltas {
                self.values[wedge as usize] = deltas.next().unwrap_or_default();
            }
            let like = if end == 0 { s_outer[side].or(t_outer[side]) } else { t_outer[side].or(s_outer[side]) }
                .ok_or(MISSING)?;
            let material = if record.has(1 << (14 + side)) {
                record.materials[side].into()
            } else {
                self.history.face_submeshes[like as usize / 3]
            };
            let tip = self.sheet.vertex(tip);
            if side == 0 {
                self.add_face([vs, vt, tip], [s[0], t[0], wedge], material)?
            } else {
                self.add_face([vs, tip, vt], [s[1], wedge, t[1]], material)?
            }
        }
        self.set_positions(record, vs, fan)?;
        self.close_level(&before);
        Ok(())
    }

    fn set_positions(&mut self, record: &Record, vs: u32, fan: Vec<u32>) -> Result<(), &'static str> {
        let (old, large, small) = (self.positions[vs as usize], record.large, record.small);
        let (at_vs, at_vt) = match record.field(2) {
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
        if at_vs.is_finite() && at_vt.is_finite() { Ok(()) } else { Err("a position is not a finite number") }
    }

    fn set_values(&mut self, record: &Record, t: [u32; 2], s: [u32; 2], deltas: &mut impl Iterator<Item = Value>) {
        let plus = |base: Value, delta: Value| std::array::from_fn(|index| base[index] + delta[index]);
        // The normal is turned half a turn about the base's.
        let mirrored = |[normal, colour, uv]: Value, delta: Value| {
            [(2.0 * delta[0].dot(normal) + 1.0) * normal - delta[0], colour - delta[1], uv - delta[2]]
        };
        let bases = [(0, SL, TL), (1, SR, TR)].map(|(side, at_s, at_t)| {
            record.has(at_s | at_t).then(|| self.values[if record.has(at_s) { s[side] } else { t[side] } as usize])
        });
        for side in 0..1 + usize::from(record.offset >= 2 && !self.has_two_deltas) {
            let (sets_t, sets_s) = (side == 0 || !record.has(TC), side == 0 || !record.has(SC));
            let mut take = |is_used: bool| if is_used { deltas.next().unwrap_or_default() } else { Value::default() };
            let (at_t, at_s) = match (bases[side], record.field(2)) {
                (None, _) => (take(sets_t), take(sets_s)),
                (Some(base), _) if self.has_two_deltas => (plus(base, take(true)), plus(base, take(true))),
                (Some(base), 2) => (plus(base, take(sets_t)), base),
                (Some(base), 0) => (base, plus(base, take(sets_s))),
                (Some(base), _) => {
                    let delta = take(sets_t || sets_s);
                    (plus(base, delta), mirrored(base, delta))
                }
            };
            [(sets_t, t[side], at_t), (sets_s, s[side], at_s)]
                .into_iter()
                .filter(|entry| entry.0)
                .for_each(|(_, wedge, value)| self.values[wedge as usize] = value);
        }
    }
}
