//! What the bytes of an export are spent on.

use crate::mesh::{Attribute, Mesh, Texture, VertexBuffer};
use crate::words;

/// In bytes.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Contents {
    /// Of all the files.
    pub total: u64,
    /// The same after a web server's gzip, which meshopt's coding is made for. 0 unless they are compressed.
    pub served: u64,
    pub textures: u64,
    pub animation: u64,
    /// What the vertices and faces take on a graphics card, and the textures with their mipmaps.
    pub geometry_memory: u64,
    pub texture_memory: u64,
    /// What a viewer needs besides glTF itself.
    pub decoders: indexmap::IndexSet<&'static str>,
}

impl Contents {
    pub fn of_textures(textures: &[Texture]) -> Self {
        let memory = |texture: &Texture| {
            let [width, height] = texture.size()?.map(u64::from);
            Some(width * height * if texture.is_ktx2() { 1 } else { 4 } * 4 / 3)
        };
        Self {
            textures: textures.iter().map(|texture| texture.bytes.len() as u64).sum(),
            texture_memory: textures.iter().filter_map(memory).sum(),
            ..Self::default()
        }
    }

    /// All the rest, with the nodes and the materials.
    pub fn geometry(&self) -> u64 {
        self.total.saturating_sub(self.textures + self.animation)
    }

    pub fn graphics_memory(&self) -> u64 {
        self.geometry_memory + self.texture_memory
    }

    /// `None` if it is all geometry.
    pub fn describe_parts(&self) -> Option<String> {
        let parts = [(self.geometry(), "geometry"), (self.textures, "textures"), (self.animation, "animation")];
        let parts = parts.iter().filter(|part| part.0 > 0);
        let parts: Vec<_> = parts.map(|&(bytes, what)| format!("{} of {what}", words::bytes(bytes))).collect();
        (parts.len() > 1).then(|| parts.join(", "))
    }

    pub fn describe(&self) -> String {
        words::bytes(self.total) + &self.describe_parts().map_or(String::new(), |parts| format!(": {parts}"))
    }

    /// `None` unless that is notably less.
    pub fn describe_served(&self) -> Option<String> {
        (self.served > 0 && 10 * self.served < 9 * self.total)
            .then(|| format!("{} from a server that uses gzip", words::bytes(self.served)))
    }

    pub fn describe_decoders(&self) -> String {
        let name = |&decoder: &&'static str| match decoder {
            "draco" => "Draco",
            "webp" => "WebP",
            "ktx2" => "KTX2",
            other => other,
        };
        format!("a viewer that decodes {}", Vec::from_iter(self.decoders.iter().map(name)).join(" and "))
    }

    pub fn add(&mut self, other: Self) {
        self.total += other.total;
        self.served += other.served;
        self.textures += other.textures;
        self.animation += other.animation;
        self.geometry_memory += other.geometry_memory;
        self.texture_memory += other.texture_memory;
        self.decoders.extend(other.decoders);
    }
}

/// With every value as a float, and with instances stored once.
pub(crate) fn geometry_memory(mesh: &Mesh) -> u64 {
    let mesh = mesh.without_copies();
    let vertices = VertexBuffer::new(&mesh, &Vec::from_iter(&mesh.channels)).corners.len();
    let normals = if mesh.channel(Attribute::Normal).is_some() { 0 } else { 3 };
    let floats = 3 + normals + mesh.channels.iter().map(|channel| channel.attribute.width()).sum::<usize>();
    let tables = mesh.asset.carried.iter().flat_map(|carried| &carried.tables);
    let (carried, rows) = tables.fold((0, 0), |(bytes, rows), table| {
        (bytes + table.properties.iter().map(|own| own.column.bytes.len()).sum::<usize>(), rows + table.rows)
    });
    let index = if vertices < 65_535 { 2 } else { 4 };
    (vertices * (4 * floats + carried / rows.max(1)) + 3 * index * mesh.faces.len()) as u64
}
