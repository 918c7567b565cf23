//! Remakes the files in `sample_meshes/`: `cargo run --release --example make_samples`.

mod ammonite;
mod gear;
mod glb;
mod mountains;
mod robot;
mod sheet;
mod toadstool;
mod vase;

use std::path::Path;

type Outcome = Result<(), Box<dyn std::error::Error>>;

fn main() -> Outcome {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("sample_meshes");
    robot::save(&folder.join("robot.glb"))?;
    ammonite::model().save_ply(&folder.join("ammonite.ply"))?;
    gear::model().save_ply(&folder.join("gear.ply"))?;
    toadstool::model().save_ply(&folder.join("toadstool.ply"))?;
    vase::save(&folder)?;
    mountains::save(&folder.join("mountains.png"))
}
