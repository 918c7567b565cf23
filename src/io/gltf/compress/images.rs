//! A scene's images, and trying each at several sizes and qualities.

use super::allocation::Choice;
use super::close_up::CloseUp;
use crate::error::Result;
use crate::io::gltf::images as embedded;
use crate::io::options::{TextureFormat, TextureOptions};
use crate::io::recoding::{self, Coding, ImageRole};
use crate::look::Texels;
use crate::mesh::Texture;
use crate::progress::Progress;
use crate::scene::Scene;
use glam::Vec2;
use image::RgbaImage;
use rayon::prelude::*;

/// What most tools use.
const USUAL_QUALITY: f32 = 80.0;
/// Those that are tried, besides the usual one. Below the first, a smaller image looks better than the blocks do.
const QUALITIES: [f32; 2] = [45.0, 93.0];
/// Between two trials, this many more are read off the line through them.
const STEPS_BETWEEN: usize = 4;
/// An image is halved at most this often, so that it still serves a viewer who comes closer than the close-up.
const MOST_HALVINGS: usize = 2;
const NEGLIGIBLE_LOSS: f64 = (0.5 / 255.0) * (0.5 / 255.0);

struct Image {
    texture: Texture,
    /// `None` if it must stay as it is.
    role: Option<ImageRole>,
    texels: Option<Texels>,
}

pub struct Images(Vec<Image>);

impl Images {
    /// Those that are stored twice become one, and those that nothing uses go.
    pub fn take(scene: &mut Scene) -> Self {
        embedded::merge_repeats(scene);
        let mut textures = embedded::all(scene);
        scene.keep_used_images(&mut textures);
        let image =
            |(texture, role): (Texture, _)| Image { texels: texture.decode().ok().and_then(Texels::of), texture, role };
        Self(textures.into_par_iter().zip(embedded::roles(scene)).with_max_len(1).map(image).collect())
    }

    pub fn count(&self) -> usize {
        self.0.len()
    }

    pub fn decodable(&self) -> Vec<bool> {
        self.0.iter().map(|image| image.texels.is_some()).collect()
    }

    pub fn texels(&self, image: usize) -> Option<&Texels> {
        self.0[image].texels.as_ref()
    }

    pub fn replace(&mut self, encoded: Vec<Option<Vec<u8>>>) {
        for (image, bytes) in self.0.iter_mut().zip(encoded) {
            image.texels = None;
            bytes.into_iter().for_each(|bytes| image.texture.bytes = bytes);
        }
    }

    pub fn put_back(self, scene: &mut Scene) {
        embedded::put_back(scene, &Vec::from_iter(self.0.into_iter().map(|image| image.texture)));
        embedded::declare_formats(scene);
    }
}

/// The ways in which one image could be stored.
#[derive(Default)]
pub struct ImageTrials {
    pub choices: Vec<Choice>,
    /// For each choice, its size among the `sizes` and its coding. `None` is the image as it is.
    settings: Vec<Option<(usize, Coding)>>,
    sizes: Vec<RgbaImage>,
    pub usual_loss: f64,
}

impl ImageTrials {
    pub fn new(
        images: &Images,
        index: usize,
        close_up: &CloseUp,
        options: TextureOptions,
        progress: &Progress,
    ) -> Result<Self> {
        let mut trials = Self::default();
        let Image { texture, role: Some(role), texels: Some(texels) } = &images.0[index] else { return Ok(trials) };
        // A KTX2 stays compressed on the graphics card, which its author chose it for.
        let whole = texels.to_image();
        let fits = options.largest_side.is_none_or(|most| whole.width().max(whole.height()) <= most);
        if texture.is_ktx2() && options.format.is_none() && fits {
            return Ok(trials);
        }
        let largest = options.largest_side.unwrap_or((2 * close_up.side as u32).next_power_of_two());
        trials.sizes.push(recoding::shrunk(recoding::without_unused_alpha(whole, *role), largest));
        let format = options.format.unwrap_or(TextureFormat::Webp);
        let coding = |quality: Option<f32>| Coding { format, quality, is_data: !role.is_colour };
        let trial = |image: &RgbaImage, coding: Coding| {
            progress.check()?;
            let bytes = recoding::encode(image, coding, false);
            let decoded = bytes.as_deref().and_then(recoding::decode).and_then(Texels::of);
            let loss = |decoded: Texels| close_up.loss_of_image(index, &decoded, Vec2::ZERO);
            Ok(bytes.zip(decoded).map(|(bytes, decoded)| Choice { bytes: bytes.len() as f64, loss: loss(decoded) }))
        };
        if fits && options.format.is_none_or(|format| format.is_of(texture)) {
            trials.add(None, Choice { bytes: texture.bytes.len() as f64, loss: 0.0 });
        }
        if !close_up.shows(index) {
            let coding = coding(Some(USUAL_QUALITY));
            trial(&trials.sizes[0], coding)?
                .into_iter()
                .for_each(|own| trials.add(Some((0, coding)), Choice { loss: 0.0, ..own }));
            return Ok(trials);
        }

        while let Some(last) = trials.sizes.last().filter(|_| trials.sizes.len() <= MOST_HALVINGS) {
            let longest = last.width().max(last.height());
            if longest <= 64 {
                break;
            }
            trials.sizes.push(recoding::shrunk(last.clone(), longest / 2));
        }
        for size in (0..trials.sizes.len()).rev() {
            let image = &trials.sizes[size];
            let qualities = if format == TextureFormat::Png {
                vec![USUAL_QUALITY]
            } else {
                vec![QUALITIES[0], USUAL_QUALITY, QUALITIES[1]]
            };
            let tried =
                qualities.par_iter().map(|&quality| Ok(trial(image, coding(Some(quality)))?.map(|own| (quality, own))));
            let tried: Vec<_> = tried.collect::<Result<Vec<_>>>()?.into_iter().flatten().collect();
            let Some(&(_, usual)) = tried.iter().find(|(quality, _)| *quality == USUAL_QUALITY) else { break };
            // Flat colours and gradients take fewer bytes without loss than with it.
            let is_plain = format == TextureFormat::Webp && texture.bytes.len() as f64 <= 8.0 * usual.bytes.max(1000.0);
            let lossless = if is_plain { trial(image, coding(None))? } else { None };
            lossless.into_iter().for_each(|own| trials.add(Some((size, coding(None))), own));
            trials.usual_loss = usual.loss;
            for (quality, choice) in with_steps_between(&tried) {
                trials.add(Some((size, coding(Some(quality)))), choice);
            }
            // A larger size takes four times as long to try, and could gain nothing that shows.
            if usual.loss < NEGLIGIBLE_LOSS {
                break;
            }
        }
        Ok(trials)
    }

    fn add(&mut self, setting: Option<(usize, Coding)>, choice: Choice) {
        self.settings.push(setting);
        self.choices.push(choice);
    }

    /// `None` if the image stays as it is.
    pub fn encode(&self, choice: usize) -> Option<Vec<u8>> {
        let (size, coding) = (*self.settings.get(choice)?)?;
        recoding::encode(&self.sizes[size], coding, true)
    }
}

/// Bytes and loss both change by about the same factor for each step of a quantiser.
fn with_steps_between(tried: &[(f32, Choice)]) -> Vec<(f32, Choice)> {
    let between = |pair: &[(f32, Choice)], step: usize| {
        let ((low_quality, low), (high_quality, high)) = (pair[0], pair[1]);
        let share = step as f64 / (STEPS_BETWEEN + 1) as f64;
        let geometric = |from: f64, to: f64| from.powf(1.0 - share) * to.powf(share);
        let quality = 105.0 - geometric(105.0 - f64::from(low_quality), 105.0 - f64::from(high_quality));
        (
            quality.round() as f32,
            Choice { bytes: geometric(low.bytes, high.bytes), loss: geometric(low.loss, high.loss) },
        )
    };
    let steps = tried.windows(2).flat_map(|pair| (1..=STEPS_BETWEEN).map(move |step| between(pair, step)));
    tried.iter().copied().chain(steps).collect()
}
