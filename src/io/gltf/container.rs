//! The file round a glTF's JSON and bytes: a GLB's chunks, or text with its data embedded.

use super::meshopt::WRITTEN_NAME as MESHOPT;
use crate::io::error::ReadError;
use crate::io::text;
use crate::scene::Scene;
use crate::scene::json::{self, list_mut};
use crate::words;
use base64::Engine;
use serde_json::{Value, json};
use std::io::{self, Write};

const MAGIC: &[u8; 4] = b"glTF";
const JSON_CHUNK: &[u8; 4] = b"JSON";
const BINARY_CHUNK: &[u8; 4] = b"BIN\0";

pub struct Container<'a> {
    pub json: Value,
    /// A GLB's binary chunk.
    pub binary: &'a [u8],
}

pub fn parse(bytes: &[u8]) -> Result<Container<'_>, ReadError> {
    let mut text = bytes;
    let mut binary = &[][..];
    if let Some(mut rest) = bytes.strip_prefix(MAGIC) {
        let mut take = |count: usize| rest.split_off(..count).ok_or_else(|| ReadError::TRUNCATED.at_byte(bytes.len()));
        let word = |bytes: &[u8]| u32::from_le_bytes([bytes[0], bytes[1], bytes[2], bytes[3]]) as usize;
        let version = word(take(4)?);
        let length = word(take(4)?);
        if version != 2 {
            return Err(ReadError::unsupported(format!(
                "it is a GLB of version {version}, and Lodsmith reads version 2"
            )));
        }
        text = &[];
        let mut at = 12;
        while at + 8 <= length {
            let size = word(take(4)?);
            let kind = take(4)?;
            let payload = take(size)?;
            if kind == JSON_CHUNK {
                text = payload;
            } else if kind == BINARY_CHUNK {
                binary = payload;
            }
            at += 8 + size;
        }
    }
    let json: Value = serde_json::from_str(text::decode(text).trim_end_matches('\0')).map_err(|error| {
        let fault = if error.is_eof() {
            "truncated".into()
        } else {
            format!("broken: {}", words::one_line(&error.to_string()))
        };
        ReadError::malformed(format!("its JSON is {fault}")).at_line(error.line())
    })?;
    if !json["asset"]["version"].as_str().is_some_and(|version| version.starts_with("2.")) {
        return Err(ReadError::unsupported("it is not glTF 2"));
    }
    Ok(Container { json, binary })
}

pub fn write(mut scene: Scene, as_binary: bool, out: &mut dyn Write) -> io::Result<()> {
    fill_empty_places(&mut scene);
    let Scene { json: mut root, views, .. } = scene;
    let mut binary = Vec::new();
    // A view that meshopt has coded lies in a second buffer, which has no bytes until it is decoded.
    let mut decoded_bytes = 0;
    for (view, bytes) in list_mut(&mut root, "bufferViews").iter_mut().zip(views) {
        let place_in = |place: &mut Value, buffer: usize, offset: usize, length: usize| {
            json::set(place, "buffer", buffer);
            json::set(place, "byteOffset", offset);
            json::set(place, "byteLength", length);
        };
        match view.pointer_mut(&format!("/extensions/{MESHOPT}")) {
            Some(coded) => {
                place_in(coded, 0, binary.len(), bytes.len());
                let length = ["count", "byteStride"].iter().filter_map(|key| json::whole(&coded[key])).product();
                place_in(view, 1, decoded_bytes, length);
                decoded_bytes += length.next_multiple_of(4);
            }
            None => place_in(view, 0, binary.len(), bytes.len()),
        }
        binary.extend(bytes);
        binary.resize(binary.len().next_multiple_of(4), 0);
    }
    let mut buffer = json!({ "byteLength": binary.len() });
    if !as_binary {
        let text = base64::engine::general_purpose::STANDARD.encode(&binary);
        buffer["uri"] = format!("data:application/octet-stream;base64,{text}").into();
    }
    json::set(&mut root, "buffers", vec![buffer]);
    if decoded_bytes > 0 {
        json::push(
            &mut root,
            "buffers",
            json!({ "byteLength": decoded_bytes, "extensions": { MESHOPT: { "fallback": true } } }),
        );
    }
    if !as_binary {
        return Ok(serde_json::to_writer_pretty(out, &root)?);
    }

    let mut text = serde_json::to_vec(&root)?;
    text.resize(text.len().next_multiple_of(4), b' ');
    let word = |bytes: usize| {
        u32::try_from(bytes).map(u32::to_le_bytes).map_err(|_| io::Error::other("a GLB cannot be larger than 4 GB"))
    };
    out.write_all(&[*MAGIC, word(2)?, word(28 + text.len() + binary.len())?].concat())?;
    for (kind, payload) in [(JSON_CHUNK, &text), (BINARY_CHUNK, &binary)] {
        out.write_all(&[word(payload.len())?, *kind].concat())?;
        out.write_all(payload)?;
    }
    Ok(())
}

/// The size of its GLB as a web server sends it.
pub fn served_bytes(scene: Scene) -> usize {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::default());
    write(scene, true, &mut encoder).and_then(|()| encoder.finish()).map_or(usize::MAX, |bytes| bytes.len())
}

/// Places that nothing has taken again get the least that is valid, so that later entries keep their numbers.
fn fill_empty_places(scene: &mut Scene) {
    let placeholders =
        [("accessors", json!({ "componentType": 5126, "count": 1, "type": "SCALAR" })), ("bufferViews", json!({}))];
    for (kind, placeholder) in placeholders {
        let Some(entries) = scene.json.get_mut(kind).and_then(Value::as_array_mut) else { continue };
        while entries.pop_if(|entry| entry.is_null()).is_some() {}
        for entry in entries.iter_mut().filter(|entry| entry.is_null()) {
            entry.clone_from(&placeholder);
        }
    }
    for bytes in scene.views.iter_mut().filter(|bytes| bytes.is_empty()) {
        bytes.resize(4, 0);
    }
}
