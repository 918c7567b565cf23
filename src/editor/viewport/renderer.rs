//! Drawing a pane. Each is drawn into a picture of its own, and only when something in it has
//! changed, so a hover or a progress bar costs no redraw of a large model.

use super::camera::Camera;
use super::data_texture::DataTexture;
use super::gpu_mesh::GpuMesh;
use crate::editor::document::Document;
use crate::editor::scene::Scene;
use crate::editor::settings::Settings;
use crate::editor::setup::MOST_PANES;
use crate::measure::Heat;
use crate::mesh::{Appearance, Attribute};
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
    views: [View; MOST_PANES],
}

/// Viridis, whose lightness rises steadily, so that it reads in order to colour-blind eyes.
pub const RAMP: [[u8; 3]; 5] =
    [[0x44, 0x01, 0x54], [0x3B, 0x52, 0x8B], [0x21, 0x91, 0x8C], [0x5E, 0xC9, 0x62], [0xFD, 0xE7, 0x25]];

/// What colours a surface in place of its own colours.
pub enum Overlay {
    None,
    /// Grey until it is measured. With the distance at the top of the scale.
    Heat(Option<Arc<Heat>>, f32),
}

/// What one pane keeps on the graphics card.
#[derive(Default)]
struct View {
    mesh: Option<GpuMesh>,
    canvas: Option<Canvas>,
    /// With the revision of the playback that it belongs to.
    heat: Option<(u64, DataTexture)>,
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
    /// The heat's steps a side, or 0, and the top of its scale.
    heat: (usize, f32),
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
            views: Default::default(),
        })
    }

    pub fn show(
        &mut self,
        ui: &egui::Ui,
        rect: egui::Rect,
        scene: &Scene,
        pane: usize,
        settings: &Settings,
        overlay: Overlay,
    ) {
        let pixels = (rect.size() * ui.pixels_per_point()).round();
        if pixels.min_elem() < 1.0 {
            return;
        }
        self.views[scene.panes.len()..].fill_with(View::default);
        match self.draw([pixels.x as u32, pixels.y as u32], ui.pixels_per_point(), scene, pane, settings, overlay) {
            Ok(picture) => self.present(ui, rect, picture),
            Err(cause) => _ = ui.painter().error(rect.center(), format!("Cannot draw the model: {cause}")),
        }
    }

    fn draw(
        &mut self,
        [width, height]: [u32; 2],
        pixels_a_point: f32,
        scene: &Scene,
        pane: usize,
        settings: &Settings,
        overlay: Overlay,
    ) -> Result<Option<Arc<Texture2D>>, String> {
        let Some(playback) = scene.panes[pane].built.as_ref().map(|built| built.shown()) else { return Ok(None) };
        let (context, view) = (&self.context, &mut self.views[pane]);
        if !self.document.ptr_eq(&Arc::downgrade(&scene.document)) {
            self.document = Arc::downgrade(&scene.document);
            self.textures = scene.document.images.iter().map(|image| Some(upload(context, image.as_ref()?))).collect();
        }
        view.mesh.take_if(|mesh| !mesh.is_for(playback));
        view.canvas.take_if(|canvas| (canvas.samples.width(), canvas.samples.height()) != (width, height));
        let mesh = view.mesh.get_or_insert_with(|| GpuMesh::new(context, playback));
        let canvas = view.canvas.get_or_insert_with(|| Canvas::new(context, width, height));

        let (history, shows_colours) = (&playback.levels().0, settings.colours && matches!(overlay, Overlay::None));
        let switches = [
            ("FLAT", settings.flat_shading || history.common.appearance.faceted),
            ("WIREFRAME", settings.wireframe),
            ("COLOURS", shows_colours),
            ("HEAT", matches!(overlay, Overlay::Heat(..))),
            ("TERRAIN", scene.document.mesh.common.grid.is_some()),
        ];
        let switches = switches.into_iter().filter(|switch| switch.1).map(|switch| switch.0.to_owned());
        let defines: String = mesh.defines().chain(switches).map(|name| format!("#define {name}\n")).collect();
        let heat = if let Overlay::Heat(Some(heat), top) = &overlay { (heat.steps, *top) } else { (0, 0.0) };
        let look = Look {
            heat,
            revision: playback.revision,
            blend: playback.blend(),
            camera: scene.camera,
            defines,
            pixels_a_point,
        };
        if canvas.drawn.as_ref() == Some(&look) {
            return Ok(Some(canvas.picture.clone()));
        }

        if let Overlay::Heat(Some(heat), _) = &overlay
            && view.heat.as_ref().is_none_or(|known| known.0 != playback.revision)
        {
            let mut texture = DataTexture::new(context);
            texture.fill(
                &heat
                    .distances
                    .chunks(4)
                    .map(|four| std::array::from_fn(|i| four[i.min(four.len() - 1)]).into())
                    .collect::<Vec<_>>(),
            );
            view.heat = Some((playback.revision, texture));
        }
        let program = self.programs.entry(look.defines.clone()).or_insert_with_key(|defines| {
            let [vertex, fragment] =
                [shader!("mesh.vert"), shader!("mesh.frag")].map(|source| format!("{defines}{source}"));
            Program::from_source(context, &vertex, &fragment).map_err(|error| error.to_string())
        });
        let program = program.as_ref().map_err(String::clone)?;
        mesh.update(playback);
        set_uniforms(program, &look, &scene.document, Vec2::new(width as f32, height as f32));
        let shows_textures = shows_colours && history.layer_of(Attribute::Uv).is_some();
        let textures = if shows_textures { &self.textures[..] } else { &[] };
        _ = canvas
            .samples
            .clear(ClearState::color_and_depth(0.0, 0.0, 0.0, 0.0, 1.0))
            .write::<std::convert::Infallible>(|| {
                view.heat.iter().for_each(|(_, texture)| texture.bind(program, "heat"));
                draw_passes(program, mesh, &history.common.appearance, textures, Viewport::new_at_origo(width, height));
                Ok(())
            });
        canvas.samples.resolve_color_to(&canvas.picture.as_color_target(None));
        // egui paints into whatever target is left bound.
        _ = RenderTarget::screen(context, width, height).write::<std::convert::Infallible>(|| Ok(()));
        canvas.drawn = Some(look);
        Ok(Some(canvas.picture.clone()))
    }

    fn present(&self, ui: &egui::Ui, rect: egui::Rect, picture: Option<Arc<Texture2D>>) {
        let presenter = self.presenter.clone();
        let backdrop = if ui.visuals().dark_mode {
            [[0.23, 0.25, 0.29], [0.09, 0.1, 0.12]]
        } else {
            [[0.93, 0.94, 0.96], [0.72, 0.75, 0.8]]
        };
        let paint = egui_glow::CallbackFn::new(move |info, _| {
            let area = info.viewport_in_pixels();
            picture.iter().for_each(|picture| presenter.use_texture("picture", picture));
            presenter.use_uniform("has_picture", i32::from(picture.is_some()));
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
    let vector =
        |name: &str, vector: Vec3| program.use_uniform_if_required(name, three_d::Vec3::from(vector.to_array()));
    let (camera, placement) = (&look.camera, &document.placement);
    matrix("view_from_centred", camera.view_from_stage() * Mat4::from_quat(camera.upright()));
    matrix("projection", camera.projection(view_size));
    vector("centre", placement.centre);
    vector("up", camera.rotation().inverse() * Vec3::Y);
    program.use_uniform_if_required("scale", placement.scale);
    program.use_uniform_if_required("relief", (placement.size.z * placement.scale).max(1e-6));
    for (index, rgb) in RAMP.into_iter().enumerate() {
        vector(&format!("ramp_{index}"), Vec3::from(rgb.map(f32::from)) / 255.0);
    }
    program.use_uniform_if_required("heat_steps", look.heat.0 as i32);
    program.use_uniform_if_required("hottest", look.heat.1.max(1e-30));
    program.use_uniform_if_required("blend", look.blend);
    program.use_uniform_if_required("pixels_a_point", look.pixels_a_point);
}

/// Faces stand in the order of their splits, not of their materials, so each texture takes a pass
/// in which the shader drops the other faces.
fn draw_passes(
    program: &Program,
    mesh: &GpuMesh,
    appearance: &Appearance,
    textures: &[Option<Texture2D>],
    viewport: Viewport,
) {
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
