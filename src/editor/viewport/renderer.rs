//! Drawing a pane. Each is drawn into a picture of its own, and only when something in it has
//! changed, so a hover or a progress bar costs no redraw of a large model.

use super::camera::Camera;
use super::gpu_mesh::GpuMesh;
use crate::editor::document::Document;
use crate::editor::settings::Settings;
use crate::editor::state::Scene;
use crate::mesh::Attribute;
use eframe::{egui, egui_glow, glow};
use glam::{Mat4, Vec2, Vec3};
use std::collections::HashMap;
use std::sync::{Arc, Weak};
use three_d::core::{
    ClearState, Context, CpuTexture, DepthTest, Interpolation, Program, RenderStates, RenderTarget,
    RenderTargetMultisample, Texture2D, TextureData, Viewport, Wrapping, WriteMask,
};

const SAMPLES: u32 = 4;

macro_rules! shader {
    ($name:literal) => {
        include_str!(concat!("../../../resources/shaders/", $name))
    };
}

pub struct Renderer {
    context: Context,
    /// Lays a finished picture over the backdrop.
    presenter: Arc<Program>,
    /// By their switches.
    programs: HashMap<String, Result<Program, String>>,
    document: Weak<Document>,
    textures: Vec<Option<Texture2D>>,
    mesh: Option<GpuMesh>,
    canvas: Option<Canvas>,
}

struct Canvas {
    samples: RenderTargetMultisample<[u8; 4], f32>,
    picture: Arc<Texture2D>,
    drawn: Option<Look>,
}

/// Everything that a picture depends on.
#[derive(Clone, PartialEq)]
struct Look {
    revision: u64,
    blend: f32,
    camera: Camera,
    defines: String,
    pixels_a_point: f32,
}

impl Renderer {
    pub fn new(gl: Arc<glow::Context>) -> Result<Self, String> {
        let context = Context::from_gl_context(gl).map_err(|error| error.to_string())?;
        let presenter = Program::from_source(&context, shader!("present.vert"), shader!("present.frag"));
        let presenter = Arc::new(presenter.map_err(|error| format!("Lodsmith needs OpenGL 3.3: {error}"))?);
        Ok(Self {
            context,
            presenter,
            programs: HashMap::new(),
            document: Weak::new(),
            textures: Vec::new(),
            mesh: None,
            canvas: None,
        })
    }

    pub fn show(&mut self, ui: &egui::Ui, rect: egui::Rect, scene: &Scene, settings: &Settings) {
        let pixels = (rect.size() * ui.pixels_per_point()).round();
        if pixels.min_elem() < 1.0 {
            return;
        }
        match self.draw([pixels.x as u32, pixels.y as u32], ui.pixels_per_point(), scene, settings) {
            Ok(picture) => self.present(ui, rect, picture),
            Err(cause) => _ = ui.painter().error(rect.center(), format!("Cannot draw the model: {cause}")),
        }
    }

    fn draw(
        &mut self,
        [width, height]: [u32; 2],
        pixels_a_point: f32,
        scene: &Scene,
        settings: &Settings,
    ) -> Result<Arc<Texture2D>, String> {
        let (context, playback) = (&self.context, &scene.pane.playback);
        if !self.document.ptr_eq(&Arc::downgrade(&scene.document)) {
            self.document = Arc::downgrade(&scene.document);
            self.textures = scene.document.images.iter().map(|image| Some(upload(context, image.as_ref()?))).collect();
        }
        self.mesh.take_if(|mesh| !mesh.is_for(playback));
        self.canvas.take_if(|canvas| (canvas.samples.width(), canvas.samples.height()) != (width, height));
        let mesh = self.mesh.get_or_insert_with(|| GpuMesh::new(context, playback));
        let canvas = self.canvas.get_or_insert_with(|| Canvas::new(context, width, height));

        let common = &scene.document.mesh.common;
        let switches = [
            ("FLAT", settings.flat_shading || common.appearance.faceted),
            ("WIREFRAME", settings.wireframe),
            ("COLOURS", settings.colours),
            ("TERRAIN", common.grid.is_some()),
        ];
        let switches = switches.into_iter().filter(|switch| switch.1).map(|switch| switch.0.to_owned());
        let defines: String = mesh.defines().chain(switches).map(|name| format!("#define {name}\n")).collect();
        let look = Look {
            revision: playback.revision,
            blend: playback.blend(),
            camera: scene.camera,
            defines,
            pixels_a_point,
        };
        if canvas.drawn.as_ref() == Some(&look) {
            return Ok(canvas.picture.clone());
        }

        let program = self.programs.entry(look.defines.clone()).or_insert_with_key(|defines| {
            let [vertex, fragment] =
                [shader!("mesh.vert"), shader!("mesh.frag")].map(|source| format!("{defines}{source}"));
            Program::from_source(context, &vertex, &fragment).map_err(|error| error.to_string())
        });
        let program = program.as_ref().map_err(String::clone)?;
        mesh.update(playback);
        set_uniforms(program, &look, &scene.document, Vec2::new(width as f32, height as f32));
        let shows_textures = settings.colours && scene.document.mesh.channel(Attribute::Uv).is_some();
        let textures = if shows_textures { &self.textures[..] } else { &[] };
        _ = canvas
            .samples
            .clear(ClearState::color_and_depth(0.0, 0.0, 0.0, 0.0, 1.0))
            .write::<std::convert::Infallible>(|| {
                draw_passes(program, mesh, &scene.document, textures, Viewport::new_at_origo(width, height));
                Ok(())
            });
        canvas.samples.resolve_color_to(&canvas.picture.as_color_target(None));
        // egui paints into whatever target is left bound.
        _ = RenderTarget::screen(context, width, height).write::<std::convert::Infallible>(|| Ok(()));
        canvas.drawn = Some(look);
        Ok(canvas.picture.clone())
    }

    fn present(&self, ui: &egui::Ui, rect: egui::Rect, picture: Arc<Texture2D>) {
        let presenter = self.presenter.clone();
        let backdrop = if ui.visuals().dark_mode {
            [[0.23, 0.25, 0.29], [0.09, 0.1, 0.12]]
        } else {
            [[0.93, 0.94, 0.96], [0.72, 0.75, 0.8]]
        };
        let paint = egui_glow::CallbackFn::new(move |info, _| {
            let area = info.viewport_in_pixels();
            presenter.use_texture("picture", &picture);
            presenter.use_uniform("inner", three_d::Vec3::from(backdrop[0]));
            presenter.use_uniform("outer", three_d::Vec3::from(backdrop[1]));
            let states =
                RenderStates { write_mask: WriteMask::COLOR, depth_test: DepthTest::Always, ..Default::default() };
            let viewport = Viewport {
                x: area.left_px,
                y: area.from_bottom_px,
                width: area.width_px as u32,
                height: area.height_px as u32,
            };
            presenter.draw_arrays(states, viewport, 3);
        });
        ui.painter().add(egui::PaintCallback { rect, callback: Arc::new(paint) });
    }
}

impl Canvas {
    fn new(context: &Context, width: u32, height: u32) -> Self {
        let (nearest, clamp) = (Interpolation::Nearest, Wrapping::ClampToEdge);
        let picture = Texture2D::new_empty::<[u8; 4]>(context, width, height, nearest, nearest, None, clamp, clamp);
        Self {
            samples: RenderTargetMultisample::new(context, width, height, SAMPLES),
            picture: Arc::new(picture),
            drawn: None,
        }
    }
}

fn upload(context: &Context, image: &image::RgbaImage) -> Texture2D {
    let data = TextureData::RgbaU8(image.as_raw().as_chunks().0.to_vec());
    Texture2D::new(context, &CpuTexture { data, width: image.width(), height: image.height(), ..Default::default() })
}

fn set_uniforms(program: &Program, look: &Look, document: &Document, view_size: Vec2) {
    let matrix =
        |name, matrix: Mat4| program.use_uniform_if_required(name, three_d::Mat4::from(matrix.to_cols_array_2d()));
    let vector = |name, vector: Vec3| program.use_uniform_if_required(name, three_d::Vec3::from(vector.to_array()));
    let (camera, placement) = (&look.camera, &document.placement);
    matrix("view_from_centred", camera.view_from_stage() * Mat4::from_quat(camera.upright()));
    matrix("projection", camera.projection(view_size));
    vector("centre", placement.centre);
    vector("up", camera.rotation().inverse() * Vec3::Y);
    program.use_uniform_if_required("scale", placement.scale);
    program.use_uniform_if_required("relief", (placement.size.z * placement.scale).max(1e-6));
    program.use_uniform_if_required("blend", look.blend);
    program.use_uniform_if_required("pixels_a_point", look.pixels_a_point);
}

/// Faces stand in the order of their splits, not of their materials, so each texture takes a pass
/// in which the shader drops the other faces.
fn draw_passes(
    program: &Program,
    mesh: &GpuMesh,
    document: &Document,
    textures: &[Option<Texture2D>],
    viewport: Viewport,
) {
    let appearance = &document.mesh.common.appearance;
    let texture_of =
        |part: u32| Some(appearance.material_of(part)?.colour_map()?.texture).filter(|_| !textures.is_empty());
    let passes: std::collections::BTreeSet<_> = (0..appearance.parts.len() as u32).map(texture_of).collect();
    for &pass in &passes {
        let texture = pass.and_then(|index| textures[index].as_ref()).filter(|_| program.requires_uniform("image"));
        mesh.bind(program);
        program
            .use_uniform_if_required("pass", if passes.len() > 1 { pass.map_or(-1, |index| index as i32) } else { -2 });
        program.use_uniform_if_required("has_image", i32::from(texture.is_some()));
        texture.into_iter().for_each(|texture| program.use_texture("image", texture));
        program.draw_arrays(RenderStates::default(), viewport, mesh.corner_count);
    }
}
