//! Rewriting an OBJ file's statements for `tobj`, and noting what it would lose: line numbers,
//! names, smoothing groups, and which corners lack a UV or a normal.

use crate::io::error::ReadError;
use crate::io::text;
use crate::mesh::Submesh;
use crate::words::{self, excerpt};
use indexmap::IndexSet;
use smallvec::SmallVec;
use std::borrow::Cow;
use std::fmt::Write;

/// What the statements before a face say about it.
#[derive(Clone, Copy, PartialEq)]
pub struct FaceState {
    pub submesh: u32,
    /// `None` before any `s` statement, and 0 for `s off`.
    pub smoothing: Option<u32>,
    pub has_uvs: bool,
    pub has_normals: bool,
}

#[derive(Default)]
pub struct PreprocessedObj {
    /// Only `v`, `vt`, `vn` and `f` statements, each of them valid.
    pub text: String,
    pub faces: Vec<FaceState>,
    pub vertices: usize,
    pub submeshes: IndexSet<Submesh>,
    pub material_names: IndexSet<String>,
    pub libraries: IndexSet<String>,
}

/// The three lists that a corner has indices into.
const KINDS: [&str; 3] = ["vertex", "texture coordinate", "normal"];
const VERTEX: usize = 0;
const UV: usize = 1;
const NORMAL: usize = 2;

#[derive(Clone, Copy, Default)]
struct HighestIndex {
    index: usize,
    line: usize,
}

#[derive(Default)]
struct ObjPreprocessor {
    out: PreprocessedObj,
    submesh: Submesh,
    /// `submesh`'s index, once a face has used it.
    submesh_index: Option<u32>,
    smoothing: Option<u32>,
    /// The `v`, `vt` and `vn` statements so far.
    counts: [usize; 3],
    /// The highest index of each kind. It may point ahead, so it is judged at the end.
    highest: [HighestIndex; 3],
    has_colours: bool,
    /// ZBrush's vertex colours, in the order of the vertices.
    polypaint: Vec<[u8; 3]>,
    ignored: usize,
}

pub fn preprocess(source: &str, warnings: &mut Vec<String>) -> Result<PreprocessedObj, ReadError> {
    let mut preprocessor = ObjPreprocessor::default();
    preprocessor.out.text.reserve(source.len());
    for (number, line) in statements(source) {
        preprocessor.statement(&line, number).map_err(|error| error.at_line(number))?;
    }
    for (kind, name) in KINDS.into_iter().enumerate() {
        let HighestIndex { index, line } = preprocessor.highest[kind];
        let count = preprocessor.counts[kind];
        // Some exporters write the indices of UVs or normals that they then leave out.
        if index > count && count == 0 && kind != VERTEX {
            warnings.push(format!("line {line}: a face uses a {name}, but the file has none"));
        } else if index > count {
            return Err(ReadError::malformed(format!("a face uses {name} {index}, but the file has only {count}"))
                .at_line(line));
        }
    }
    for state in &mut preprocessor.out.faces {
        state.has_uvs &= preprocessor.counts[UV] > 0;
        state.has_normals &= preprocessor.counts[NORMAL] > 0;
    }
    preprocessor.apply_polypaint(warnings);
    if preprocessor.ignored > 0 {
        let what = words::counted(preprocessor.ignored, "line, point or curve", "lines, points or curves");
        warnings.push(format!("left out {what}"));
    }
    Ok(PreprocessedObj { vertices: preprocessor.counts[VERTEX], ..preprocessor.out })
}

/// Lines, with those that end in a backslash joined to the next.
pub fn statements(source: &str) -> impl Iterator<Item = (usize, Cow<'_, str>)> {
    let mut lines = text::lines(source);
    std::iter::from_fn(move || {
        let (number, first) = lines.next()?;
        let mut line = Cow::Borrowed(first);
        // A comment may well end in a Windows path.
        while line.ends_with('\\') && text::without_comment(&line).len() == line.len() {
            let joined = line.to_mut();
            joined.pop();
            joined.push(' ');
            joined.push_str(lines.next().map_or("", |(_, next)| next));
        }
        Some((number, line))
    })
}

/// A name may contain `#`, as in `Material #25`, so only one that stands alone starts a comment.
pub fn name_in(rest: &str) -> &str {
    let end = [" # ", "\t# ", " #\t"].iter().filter_map(|mark| rest.find(mark)).min();
    if rest.starts_with("# ") { "" } else { rest[..end.unwrap_or(rest.len())].trim() }
}

fn data_words(rest: &str) -> impl Iterator<Item = &str> {
    text::without_comment(rest).split_whitespace()
}

impl ObjPreprocessor {
    fn statement(&mut self, line: &str, number: usize) -> Result<(), ReadError> {
        let (keyword, rest) = text::split_keyword(line);
        let keyword = if keyword.bytes().any(|b| b.is_ascii_uppercase()) {
            keyword.to_lowercase().into()
        } else {
            Cow::from(keyword)
        };
        match &*keyword {
            "v" => self.vertex(rest)?,
            "vt" => self.emit("vt", UV, &numbers(rest, 1, 2)?),
            "vn" => self.emit("vn", NORMAL, &numbers(rest, 3, 3)?),
            "f" | "fo" => self.face(rest, number)?,
            "#mrgb" => self.polypaint(rest),
            keyword => self.set_state(keyword, rest),
        }
        Ok(())
    }

    /// Any statement that is not geometry.
    fn set_state(&mut self, keyword: &str, rest: &str) {
        match keyword {
            "o" => {
                self.submesh.object = name_in(rest).into();
                self.submesh.group.clear();
            }
            "g" => self.submesh.group = name_in(rest).into(),
            "usemtl" => {
                let name = Some(name_in(rest)).filter(|name| !name.is_empty() && *name != "(null)");
                self.submesh.material = name.map(|name| self.out.material_names.insert_full(name.into()).0);
            }
            "mtllib" => _ = self.out.libraries.insert(name_in(rest).into()),
            "s" => self.smoothing = Some(name_in(rest).parse().unwrap_or(u32::from(name_in(rest) == "on"))),
            "l" | "p" | "curv" | "curv2" | "surf" => self.ignored += 1,
            _ => {}
        }
        self.submesh_index = None;
    }

    fn vertex(&mut self, rest: &str) -> Result<(), ReadError> {
        let mut words: SmallVec<[_; 8]> = data_words(rest).map(plain_number).collect::<Result<_, _>>()?;
        match words.len() {
            // A fourth number is for rational curves, and a seventh is alpha.
            3 | 4 => words.truncate(3),
            6 | 7 => words.truncate(6),
            count => {
                return Err(ReadError::malformed(format!("a vertex needs 3 numbers, or 6 with a colour, not {count}")));
            }
        }
        if words.len() == 6 && !self.has_colours {
            self.has_colours = true;
            let pad =
                |line: &str| if line.starts_with("v ") { format!("{line} nan nan nan\n") } else { format!("{line}\n") };
            self.out.text = self.out.text.lines().map(pad).collect();
        }
        // tobj wants a colour on every vertex or on none, so NaN stands for none.
        if self.has_colours {
            words.resize(6, "nan".into());
        }
        self.emit("v", VERTEX, &words);
        Ok(())
    }

    /// Each colour is eight hexadecimal digits, of which the first two are a mask.
    fn polypaint(&mut self, rest: &str) {
        let colour = |digits: &[u8; 8]| {
            let [_, red, green, blue] = u32::from_str_radix(str::from_utf8(digits).ok()?, 16).ok()?.to_be_bytes();
            Some([red, green, blue])
        };
        self.polypaint.extend(rest.trim().as_bytes().as_chunks().0.iter().map_while(colour));
    }

    fn apply_polypaint(&mut self, warnings: &mut Vec<String>) {
        if self.polypaint.is_empty() || self.has_colours {
            return;
        }
        if self.polypaint.len() != self.counts[VERTEX] {
            let [colours, vertices] = [self.polypaint.len(), self.counts[VERTEX]].map(words::grouped);
            return warnings
                .push(format!("left out ZBrush's colours, since there are {colours} for {vertices} vertices"));
        }
        let mut colours = self.polypaint.iter().map(|rgb| rgb.map(|byte| f32::from(byte) / 255.0));
        let painted = |line: &str| match line.starts_with("v ").then(|| colours.next()).flatten() {
            Some([red, green, blue]) => format!("{line} {red} {green} {blue}\n"),
            None => format!("{line}\n"),
        };
        self.out.text = self.out.text.lines().map(painted).collect();
    }

    fn emit(&mut self, keyword: &str, kind: usize, words: &[Cow<str>]) {
        self.counts[kind] += 1;
        self.out.text.push_str(keyword);
        for word in words {
            self.out.text.push(' ');
            self.out.text.push_str(word);
        }
        self.out.text.push('\n');
    }

    fn face(&mut self, rest: &str, line: usize) -> Result<(), ReadError> {
        let mut corners = SmallVec::<[[usize; 3]; 8]>::new();
        for word in data_words(rest) {
            let mut corner = [0; 3];
            for (kind, field) in word.splitn(3, '/').enumerate() {
                if kind == VERTEX || !field.is_empty() {
                    corner[kind] = self.index(kind, field, line)?;
                }
            }
            corners.push(corner);
        }
        if corners.len() < 3 {
            return Err(ReadError::malformed(format!("a face needs at least 3 corners, not {}", corners.len())));
        }
        let [has_uvs, has_normals] = [UV, NORMAL].map(|kind| corners.iter().all(|corner| corner[kind] > 0));
        let submesh =
            *self.submesh_index.get_or_insert_with(|| self.out.submeshes.insert_full(self.submesh.clone()).0 as u32);
        self.out.faces.push(FaceState { submesh, smoothing: self.smoothing, has_uvs, has_normals });
        self.out.text.push('f');
        for [vertex, uv, normal] in corners {
            _ = match (has_uvs, has_normals) {
                (false, false) => write!(self.out.text, " {vertex}"),
                (true, false) => write!(self.out.text, " {vertex}/{uv}"),
                (false, true) => write!(self.out.text, " {vertex}//{normal}"),
                (true, true) => write!(self.out.text, " {vertex}/{uv}/{normal}"),
            };
        }
        self.out.text.push('\n');
        Ok(())
    }

    /// Counted from 1, or 0 for a UV or normal that is marked as absent.
    fn index(&mut self, kind: usize, field: &str, line: usize) -> Result<usize, ReadError> {
        let whole = || text::number(field).filter(|number| number.fract() == 0.0).map(|number| number as i64);
        let given = field
            .parse()
            .ok()
            .or_else(whole)
            .ok_or_else(|| ReadError::malformed(format!("{} is not an index", excerpt(field))))?;
        let index = if given < 0 { given + self.counts[kind] as i64 + 1 } else { given };
        if given == 0 && kind == VERTEX {
            return Err(ReadError::malformed("a face uses vertex 0, but OBJ counts from 1"));
        } else if given < 0 && index < 1 {
            return Err(ReadError::malformed(format!(
                "a face uses {} {given}, but only {} come before it",
                KINDS[kind], self.counts[kind]
            )));
        }
        if index as usize > self.highest[kind].index {
            self.highest[kind] = HighestIndex { index: index as usize, line };
        }
        Ok(index as usize)
    }
}

fn plain_number(word: &str) -> Result<Cow<'_, str>, ReadError> {
    if word.parse::<f64>().is_ok() {
        return Ok(word.into());
    }
    text::required_number(word).map(|number| number.to_string().into())
}

/// Exactly `wanted` numbers: more are cut, and those past `needed` default to 0.
fn numbers(rest: &str, needed: usize, wanted: usize) -> Result<SmallVec<[Cow<'_, str>; 3]>, ReadError> {
    let mut words: SmallVec<_> = data_words(rest).take(wanted).map(plain_number).collect::<Result<_, _>>()?;
    if words.len() < needed {
        return Err(ReadError::malformed(format!(
            "it needs {}, not {}",
            words::counted(needed, "number", "numbers"),
            words.len()
        )));
    }
    words.resize(wanted, "0".into());
    Ok(words)
}
