//! The alpha of a proxy, and a cutoff at which its mipmaps cover as much as it does (after Castaño, "Computing Alpha
//! Mipmaps"). An engine makes the mipmaps itself, so one cutoff must serve them all.

use super::drawing::Draft;
use glam::Vec2;

/// Those that are in use down to an eighth of the size that the proxy is made for.
const MIPMAPS: usize = 3;

/// The share of a texel that is drawn.
pub fn alpha(draft: &Draft, face: u32, uv: Vec2, size: usize) -> u8 {
    let offsets = [[-0.125, -0.375], [0.375, -0.125], [0.125, 0.375], [-0.375, 0.125]].map(Vec2::from);
    let drawn = offsets.into_iter().filter(|&offset| draft.presence(face, uv + offset / size as f32) > 0.0).count();
    (255 * drawn / offsets.len()) as u8
}

/// For the image and for each mipmap, the share of the charts that is drawn at this cutoff.
pub fn coverages(colours: &[[u8; 4]], is_covered: &[bool], size: usize, cutoff: f32) -> Vec<f32> {
    let mut texels: Vec<_> = colours
        .iter()
        .zip(is_covered)
        .map(|(own, &is_covered)| Vec2::new(f32::from(own[3]) / 255.0, is_covered.into()))
        .collect();
    let mut coverages = Vec::new();
    for side in (0..=MIPMAPS).map(|level| size >> level) {
        let area = |least: f32| texels.iter().filter(|own| own.x >= least).map(|own| own.y).sum::<f32>();
        coverages.push(area(cutoff) / area(0.0));
        let firsts = (0..side / 2).flat_map(|row| (0..side / 2).map(move |column| 2 * (row * side + column)));
        texels = firsts
            .map(|first| [0, 1, side, side + 1].map(|step| texels[first + step]).iter().sum::<Vec2>() / 4.0)
            .collect();
    }
    coverages
}

/// `None` if nothing is cut out.
pub fn cutoff(colours: &[[u8; 4]], is_covered: &[bool], size: usize) -> Option<f32> {
    let wanted = coverages(colours, is_covered, size, 0.5)[0];
    let misfit = |cutoff: f32| -> f32 {
        let coverages = coverages(colours, is_covered, size, cutoff);
        // The image itself is what is seen at the switching size, so it counts most.
        coverages.iter().chain([&coverages[0]; 2]).map(|own| (own - wanted).powi(2)).sum()
    };
    let cutoffs = [0.49, 0.45, 0.41, 0.37, 0.33, 0.29].into_iter().map(|cutoff| (misfit(cutoff), cutoff));
    cutoffs.min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, cutoff)| cutoff).filter(|_| wanted < 1.0)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_fence_keeps_its_coverage_where_a_cutoff_of_a_half_would_lose_it() {
        const SIZE: usize = 128;
        let is_picket = |texel: usize| (texel % SIZE + texel / SIZE / 3) % 11 < 3;
        let colours: Vec<_> = (0..SIZE * SIZE).map(|texel| [0, 0, 0, 255 * u8::from(is_picket(texel))]).collect();
        let is_covered = vec![true; colours.len()];
        let chosen = cutoff(&colours, &is_covered, SIZE).unwrap();
        let [kept, usual] = [chosen, 0.5].map(|cutoff| coverages(&colours, &is_covered, SIZE, cutoff));
        assert!(kept.iter().all(|own| (0.7..1.5).contains(&(own / kept[0]))), "{kept:?}");
        assert!(usual[MIPMAPS] < 0.3 * usual[0], "{usual:?}");
        assert_eq!(cutoff(&vec![[255; 4]; SIZE * SIZE], &is_covered, SIZE), None);
    }
}
