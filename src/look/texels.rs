//! A decoded texture, for reading on the processor.

use crate::mesh::Texture;
use crate::mesh::pbr::{TextureUse, Wrap, to_linear, to_srgb};
use glam::{Vec2, Vec4};
use std::sync::LazyLock;

/// A level is seen small, so a larger image is averaged down to this many texels a side.
const LARGEST_SIDE: u32 = 512;

pub struct Texels {
    width: i32,
    height: i32,
    rgba: Vec<[u8; 4]>,
}

impl Texels {
    pub fn decode(texture: &Texture) -> Option<Self> {
        let whole = Self::of(texture.decode().ok()?)?;
        Some(whole.averaged([whole.width, whole.height].map(|side| (side as u32).div_ceil(LARGEST_SIDE) as usize)))
    }

    pub fn of(image: image::RgbaImage) -> Option<Self> {
        let [width, height] = [image.width(), image.height()].map(|side| side as i32);
        (!image.is_empty()).then(|| Self { width, height, rgba: image.as_raw().as_chunks().0.to_vec() })
    }

    pub fn to_image(&self) -> image::RgbaImage {
        image::RgbaImage::from_raw(self.width as u32, self.height as u32, self.rgba.concat()).unwrap_or_default()
    }

    /// With one texel for each block of about this many. Where a side does not divide evenly, some blocks are one larger.
    fn reduced(
        &self,
        [step_x, step_y]: [usize; 2],
        mean: impl Fn(&mut dyn Iterator<Item = &[[u8; 4]]>, usize) -> [u8; 4],
    ) -> Self {
        let width = self.width as usize / step_x;
        let height = self.height as usize / step_y;
        let block =
            |nth: usize, blocks: usize, side: i32| nth * side as usize / blocks..(nth + 1) * side as usize / blocks;
        let mut rgba = Vec::with_capacity(width * height);
        for y in 0..height {
            for x in 0..width {
                let columns = block(x, width, self.width);
                let rows = block(y, height, self.height);
                let count = columns.len() * rows.len();
                rgba.push(mean(&mut rows.map(|row| &self.rgba[row * self.width as usize..][columns.clone()]), count));
            }
        }
        Self { width: width as i32, height: height as i32, rgba }
    }

    fn averaged(&self, steps: [usize; 2]) -> Self {
        self.reduced(steps, |rows, count| {
            let add = |sum: [u32; 4], texel: &[u8; 4]| {
                std::array::from_fn(|component| sum[component] + u32::from(texel[component]))
            };
            rows.flatten().fold([0; 4], add).map(|total| ((total + count as u32 / 2) / count as u32) as u8)
        })
    }

    /// For sRGB. Black and white checks give half the light, which is a grey of 188 and not of 128.
    fn averaged_as_light(&self, steps: [usize; 2]) -> Self {
        /// Fine enough to give each dark byte back.
        const STEPS: usize = 255 * 32;
        static SRGB: LazyLock<Vec<u8>> = LazyLock::new(|| {
            (0..=STEPS).map(|step| (255.0 * to_srgb(step as f32 / STEPS as f32) + 0.5) as u8).collect()
        });
        let (linear, srgb) = (&*LINEAR, &**SRGB);
        self.reduced(steps, |rows, count| {
            let mean = rows.flatten().map(|&texel| light(texel, linear)).sum::<Vec4>() / count as f32;
            let [red, green, blue] =
                mean.truncate().to_array().map(|share| srgb[((share * STEPS as f32 + 0.5) as usize).min(STEPS)]);
            [red, green, blue, (255.0 * mean.w + 0.5) as u8]
        })
    }

    /// As [`Texels::blend_at`], from sRGB to linear light.
    #[inline(always)]
    fn light_at(&self, place: Vec2, usage: &TextureUse) -> Vec4 {
        let (left, right, across) = neighbours(place.x, self.width, usage.wrap[0]);
        let (top, bottom, down) = neighbours(place.y, self.height, usage.wrap[1]);
        let table = &*LINEAR;
        let texel = |x: i32, y: i32| light(self.rgba[(y * self.width + x) as usize], table);
        let row = |y: i32| texel(left, y).lerp(texel(right, y), across as f32 / 256.0);
        row(top).lerp(row(bottom), down as f32 / 256.0)
    }

    fn size(&self) -> Vec2 {
        Vec2::new(self.width as f32, self.height as f32)
    }

    /// Bilinear, from 0 to 1.
    #[inline(always)]
    pub fn at(&self, uv: Vec2, usage: &TextureUse) -> Vec4 {
        self.blend_at(usage.image_from_uv.transform_point2(uv) * self.size() - 0.5, usage)
    }

    /// Texels have their centres at whole places.
    #[inline(always)]
    fn blend_at(&self, place: Vec2, usage: &TextureUse) -> Vec4 {
        let (left, right, across) = neighbours(place.x, self.width, usage.wrap[0]);
        let (top, bottom, down) = neighbours(place.y, self.height, usage.wrap[1]);

        // The four components are blended side by side in one word, with 16 bits for each.
        const LOW_BYTES: u64 = 0x00FF_00FF_00FF_00FF;
        const HALVES: u64 = 0x0080_0080_0080_0080;
        let texel = |x: i32, y: i32| {
            let rgba = u64::from(u32::from_le_bytes(self.rgba[(y * self.width + x) as usize]));
            (rgba | rgba << 24) & LOW_BYTES
        };
        let blend = |from: u64, to: u64, share: u64| from * (256 - share) + to * share;
        let row = |y: i32| (blend(texel(left, y), texel(right, y), across) + HALVES) >> 8 & LOW_BYTES;
        let blended = blend(row(top), row(bottom), down);
        let component = |shift: u32| (blended >> shift) as u16 as f32;
        Vec4::new(component(0), component(32), component(16), component(48)) * (1.0 / (255.0 * 256.0))
    }
}

/// An image at its own size, and halved again and again.
pub struct MipChain {
    levels: Vec<Texels>,
    /// If so, its texels are averaged and given as linear light, as a graphics card does it.
    is_srgb: bool,
}

/// For each byte of sRGB.
static LINEAR: LazyLock<[f32; 256]> = LazyLock::new(|| std::array::from_fn(|byte| to_linear(byte as f32 / 255.0)));

/// Alpha is linear already.
#[inline(always)]
fn light([red, green, blue, alpha]: [u8; 4], table: &[f32; 256]) -> Vec4 {
    Vec4::new(table[usize::from(red)], table[usize::from(green)], table[usize::from(blue)], f32::from(alpha) / 255.0)
}

impl MipChain {
    pub fn new(image: image::RgbaImage, is_srgb: bool) -> Option<Self> {
        let halved = |last: &Texels| {
            let steps = [last.width, last.height].map(|side| side.min(2) as usize);
            (last.rgba.len() > 1).then(|| if is_srgb { last.averaged_as_light(steps) } else { last.averaged(steps) })
        };
        Some(Self { levels: std::iter::successors(Some(Texels::of(image)?), halved).collect(), is_srgb })
    }

    /// About the mean over an area of UVs, from 0 to 1.
    #[inline]
    pub fn at(&self, uv: Vec2, uv_area: f32, usage: &TextureUse) -> Vec4 {
        let size = self.levels[0].size();
        let texel_count = uv_area * usage.image_from_uv.matrix2.determinant().abs() * size.element_product();
        // Rounding down keeps the picture sharp, and a texel of a bake has several samples.
        let level = ((texel_count as u64).max(1).ilog2() as usize / 2).min(self.levels.len() - 1);
        let texels = &self.levels[level];
        let place = usage.image_from_uv.transform_point2(uv) * texels.size();
        let place = if level == 0 && usage.is_nearest { place.floor() } else { place - 0.5 };
        if self.is_srgb { texels.light_at(place, usage) } else { texels.blend_at(place, usage) }
    }
}

/// The two texels about a place along one axis, and the share of the second in 256ths.
#[inline(always)]
fn neighbours(place: f32, size: i32, wrap: Wrap) -> (i32, i32, u64) {
    // Far beyond this an `f32` no longer tells texels apart.
    const FURTHEST: f32 = 1e7;
    let place = place.clamp(-FURTHEST, FURTHEST);
    let truncated = place as i32;
    let first = truncated - i32::from(place < truncated as f32);
    let share = ((place - first as f32) * 256.0) as i32 as u64;
    if 0 <= first && first + 1 < size {
        return (first, first + 1, share);
    }
    let wrapped = |index: i32| match wrap {
        Wrap::Repeat => index.rem_euclid(size),
        Wrap::Clamp => index.clamp(0, size - 1),
        Wrap::Mirror => index.rem_euclid(2 * size).min(2 * size - 1 - index.rem_euclid(2 * size)),
    };
    (wrapped(first), wrapped(first + 1), share)
}
