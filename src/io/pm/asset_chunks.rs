//! The chunks that hold a glTF's scene and a model's carried values. Each is a run of parts, and a part is
//! its length in four bytes and then its bytes.

use crate::io::error::ReadError;
use crate::mesh::carried::{Carried, Table};
use crate::scene::Scene;
use serde::de::DeserializeOwned;
use std::io;

fn join<'a>(parts: impl IntoIterator<Item = &'a [u8]>) -> io::Result<Vec<u8>> {
    let mut payload = Vec::new();
    for part in parts {
        let length =
            u32::try_from(part.len()).map_err(|_| io::Error::other("a part of it would be larger than 4 GB"))?;
        payload.extend(length.to_le_bytes());
        payload.extend_from_slice(part);
    }
    Ok(payload)
}

struct Parts<'a>(&'a [u8]);

impl<'a> Parts<'a> {
    fn next(&mut self) -> Result<&'a [u8], ReadError> {
        let part = self
            .0
            .split_first_chunk()
            .and_then(|(length, rest)| rest.split_at_checked(u32::from_le_bytes(*length) as usize));
        let (part, rest) = part.ok_or(ReadError::malformed("a part runs past the end of its chunk"))?;
        self.0 = rest;
        Ok(part)
    }

    fn json<T: DeserializeOwned>(&mut self) -> Result<T, ReadError> {
        serde_json::from_slice(self.next()?).map_err(|error| {
            ReadError::malformed(format!("its JSON is broken: {}", crate::words::one_line(&error.to_string())))
        })
    }

    fn words(&mut self) -> Result<Vec<u32>, ReadError> {
        Ok(self.next()?.as_chunks().0.iter().map(|&bytes| u32::from_le_bytes(bytes)).collect())
    }

    fn triples(&mut self) -> Result<Vec<[u32; 3]>, ReadError> {
        Ok(self.words()?.as_chunks().0.to_vec())
    }
}

pub fn encode_scene(scene: &Scene) -> io::Result<Vec<u8>> {
    let json = serde_json::to_vec(&scene.json)?;
    join([&json].into_iter().chain(&scene.views).map(Vec::as_slice))
}

pub fn decode_scene(payload: &[u8]) -> Result<Scene, ReadError> {
    let mut parts = Parts(payload);
    let mut scene = Scene::new(parts.json()?, Vec::new());
    for _ in 0..scene.all("bufferViews").len() {
        scene.views.push(parts.next()?.to_vec());
    }
    scene.validate()?;
    Ok(scene)
}

pub fn encode_carried(carried: &Carried) -> io::Result<Vec<u8>> {
    let tables: Vec<&Table> = [&carried.face_values].into_iter().chain(&carried.tables).collect();
    let json = serde_json::to_vec(&tables)?;
    let words: [&[u32]; 4] = [
        bytemuck::cast_slice(&carried.positions),
        carried.faces.as_flattened(),
        &carried.face_tables,
        carried.corner_rows.as_flattened(),
    ];
    let surface = words.map(|words| words.iter().flat_map(|word| word.to_le_bytes()).collect::<Vec<u8>>());
    let columns = tables.iter().flat_map(|table| &table.properties).map(|property| &property.column.bytes);
    join([&json].into_iter().chain(&surface).chain(columns).map(Vec::as_slice))
}

pub fn decode_carried(payload: &[u8]) -> Result<Carried, ReadError> {
    let contradiction = || ReadError::malformed("its carried values contradict themselves");
    let mut parts = Parts(payload);
    let mut tables: Vec<Table> = parts.json()?;
    let mut carried = Carried::default();
    carried.positions = parts.triples()?.into_iter().map(|bits| bits.map(f32::from_bits).into()).collect();
    carried.faces = parts.triples()?;
    carried.face_tables = parts.words()?;
    carried.corner_rows = parts.triples()?;
    for property in tables.iter_mut().flat_map(|table| &mut table.properties) {
        property.column.bytes = parts.next()?.to_vec();
    }
    let mut tables = tables.into_iter();
    carried.face_values = tables.next().ok_or_else(contradiction)?;
    carried.tables = tables.collect();
    if carried.is_consistent() { Ok(carried) } else { Err(contradiction()) }
}
