//! 3MF, the ZIP of XML that slicers read: its core, and its extensions for materials and for production.

mod part;
mod read;
mod write;

pub use read::read;
pub use write::write;

const RELATIONSHIPS: &str = "_rels/.rels";
const USUAL_MODEL: &str = "3D/3dmodel.model";
const MODEL_RELATION: &str = "http://schemas.microsoft.com/3dmanufacturing/2013/01/3dmodel";
