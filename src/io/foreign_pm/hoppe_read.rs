//! Reading Hoppe's `.pm`: a header in text, and then big-endian records.

use super::empty_history;
use super::hoppe_decoder::{Decoder, HAS_MATERIALS, Record, Value, slot};
use crate::io::text;
use crate::mesh::{Appearance, Attribute, Common, Material, Submesh};
use crate::progressive::ProgressiveMesh;
use glam::{Vec3, Vec4};

/// Whether the first line that is no comment is `PM`.
pub fn is_hoppes(bytes: &[u8]) -> bool {
    bytes.split(|&byte| byte == b'\n').map(<[u8]>::trim_ascii).find(|line| !line.is_empty() && !line.starts_with(b"#"))
        == Some(b"PM")
}

struct Input<'a>(&'a [u8]);

impl Input<'_> {
    fn line(&mut self) -> Option<String> {
        let end = self.0.iter().position(|&byte| byte == b'\n')?;
        Some(text::decode(self.0.split_off(..=end)?).trim().into())
    }

    fn take<const N: usize>(&mut self) -> Option<[u8; N]> {
        self.0.split_off(..N)?.try_into().ok()
    }

    fn long(&mut self) -> Option<u32> {
        self.take().map(u32::from_be_bytes)
    }

    fn short(&mut self) -> Option<u16> {
        self.take().map(u16::from_be_bytes)
    }

    fn floats(&mut self, count: usize) -> Option<Vec4> {
        let mut value = Vec4::ZERO;
        (0..count).try_for_each(|axis| self.long().map(|bits| value[axis] = f32::from_bits(bits)))?;
        Some(value)
    }

    fn point(&mut self) -> Option<Vec3> {
        self.floats(3).map(Vec4::truncate)
    }

    fn value(&mut self, widths: [usize; 3]) -> Option<Value> {
        Some([self.floats(widths[0])?, self.floats(widths[1])?, self.floats(widths[2])?])
    }

    fn record(&mut self, widths: [usize; 3], has_two_deltas: bool, has_residuals: bool) -> Option<Record> {
        let mut record = Record { face: self.long()?, offset: self.short()?, code: self.short()?, ..Record::default() };
        if record.code & HAS_MATERIALS != 0 {
            record.materials = [self.short()?, self.short()?];
        }
        (record.large, record.small) = (self.point()?, self.point()?);
        record.deltas = (0..if has_two_deltas { 2 } else { record.delta_count() })
            .map(|_| self.value(widths))
            .collect::<Option<_>>()?;
        self.floats(if has_residuals { 2 } else { 0 }).map(|_| record)
    }
}

/// What follows `key=`: a bare word, or what stands in quotes or brackets.
fn item<'a>(line: &'a str, key: &str) -> Option<&'a str> {
    let starts = line.match_indices(key).filter(|(at, _)| *at == 0 || line[..*at].ends_with(char::is_whitespace));
    let rest = starts.into_iter().find_map(|(at, _)| line[at + key.len()..].strip_prefix('='))?;
    match rest.split_at_checked(1) {
        Some(("\"", inside)) => inside.split('"').next(),
        Some(("(", inside)) => inside.split(')').next(),
        _ => rest.split_whitespace().next(),
    }
}

fn count(line: &str, key: &str) -> Option<usize> {
    item(line, key)?.parse::<u32>().ok().map(|count| count as usize)
}

fn appearance(lines: &[String]) -> Appearance {
    let mut appearance = Appearance { submeshes: Vec::new(), ..Appearance::default() };
    for (index, line) in lines.iter().enumerate() {
        let colour = item(line, "rgb").and_then(|rgb| {
            rgb.split_whitespace()
                .map(|word| Some(text::number(word)? as f32).filter(|share| share.is_finite()))
                .collect::<Option<Vec<_>>>()?
                .try_into()
                .ok()
        });
        let name = item(line, "mat").map(String::from).or(colour.map(|_| format!("material_{index}")));
        appearance.submeshes.push(Submesh {
            object: String::new(),
            group: item(line, "groups").unwrap_or_default().into(),
            material: name.as_ref().map(|_| appearance.materials.len()),
        });
        appearance.materials.extend(name.map(|name| Material { name, colour, ..Material::default() }));
    }
    appearance
}

pub fn read(bytes: &[u8], warnings: &mut Vec<String>) -> Result<ProgressiveMesh, String> {
    let mut input = Input(bytes);
    let truncated = || format!("byte {}: it is truncated before its base mesh is whole", bytes.len());
    let header: Vec<_> = std::iter::from_fn(|| input.line())
        .take_while(|line| line != "PM base mesh:")
        .filter(|line| !line.starts_with('#'))
        .collect();
    let setting = |key: &str, usual: usize| count(&header.join(" "), key).unwrap_or(usual);
    let [has_colours, has_uvs, has_residuals, has_two_deltas] =
        [("has_rgb", 0), ("has_uv", 1), ("has_resid", 0), ("has_wad2", 0)].map(|(key, usual)| setting(key, usual) == 1);
    let widths = [3, 3 * usize::from(has_colours), 2 * usize::from(has_uvs)];
    let materials = input.line().and_then(|line| count(&line, "nmaterials")).ok_or_else(truncated)?;
    let materials: Vec<_> = (0..materials).map(|_| input.line()).collect::<Option<_>>().ok_or_else(truncated)?;
    let counts = input
        .line()
        .and_then(|line| Some([count(&line, "nvertices")?, count(&line, "nwedges")?, count(&line, "nfaces")?]));
    let [vertices, wedges, faces] =
        counts.filter(|counts| counts.iter().sum::<usize>() <= bytes.len()).ok_or_else(truncated)?;
    let positions: Vec<_> = (0..vertices).map(|_| input.point()).collect::<Option<_>>().ok_or_else(truncated)?;
    let base_widths = if setting("version", 1) < 2 { [3, 0, 2] } else { widths };
    let (owners, values): (Vec<_>, Vec<_>) =
        (0..wedges).map(|_| input.long().zip(input.value(base_widths))).collect::<Option<_>>().ok_or_else(truncated)?;
    if faces == 0 || positions.iter().any(|position| !position.is_finite()) {
        return Err("its base mesh has no faces, or a position that is not a finite number".into());
    }
    let attributes = [Attribute::Normal, Attribute::Uv, Attribute::Colour]
        .into_iter()
        .filter(|&attribute| widths[slot(attribute)].min(base_widths[slot(attribute)]) > 0)
        .collect();
    let history = empty_history(attributes, Common { appearance: appearance(&materials).into(), ..Common::default() });
    let mut decoder = Decoder::new(history, positions, values, has_two_deltas);
    for _ in 0..faces {
        let at = bytes.len() - input.0.len();
        let (wedges, material) =
            (|| Some(([input.long()?, input.long()?, input.long()?], input.short()?)))().ok_or_else(truncated)?;
        let corners = wedges.map(|wedge| owners.get(wedge as usize).copied().unwrap_or(u32::MAX));
        let added = if corners.iter().all(|&vertex| (vertex as usize) < vertices) {
            decoder.add_face(corners, wedges, material.into())
        } else {
            Err("a face uses a wedge or a vertex that does not exist")
        };
        added.map_err(|cause| format!("byte {at}: {cause}"))?;
    }
    decoder.close_level(&[]);
    while input.0.first() != Some(&0xFF) {
        let at = bytes.len() - input.0.len();
        let Some(record) = input.record(widths, has_two_deltas, has_residuals) else {
            warnings.push(crate::io::pm::cut_off(decoder.wedges.len() / 3, setting("nfaces", 0)));
            break;
        };
        decoder.split(&record).map_err(|cause| format!("byte {at}: {cause}"))?;
    }
    if materials.len() == 1 {
        decoder.history.face_submeshes.clear();
    }
    Ok(ProgressiveMesh(decoder.history.into()))
}
