use super::*;
use glam::Vec3;

fn summit(name: &str, bytes: Vec<u8>, options: &ReadOptions) -> Vec3 {
    let mesh = read(Folder::new().put(name, bytes), options).unwrap().model.into_mesh();
    (0..mesh.positions.len())
        .map(|vertex| mesh.world_position(vertex).as_vec3())
        .max_by(|a, b| a.z.total_cmp(&b.z))
        .unwrap()
}

#[test]
fn a_pixel_is_its_integer_value_and_y_runs_up_the_image() {
    let options = ReadOptions { spacing: Some(2.0), height_scale: Some(0.5), size: Some([6, 3]), ..Default::default() };
    let peak = |x, y| u16::from((x, y) == (4, 0));
    let raw = (0..18).flat_map(|index| (peak(index % 6, index / 6) * 40_000).to_le_bytes()).collect();
    let deep = png(image::ImageBuffer::from_fn(6, 3, |x, y| image::Luma([peak(x, y) * 40_000])));
    let shallow = png(image::RgbImage::from_fn(6, 3, |x, y| image::Rgb([peak(x, y) as u8 * 200; 3])));
    assert_eq!(summit("a.raw", raw, &options), Vec3::new(8.0, 4.0, 20_000.0));
    assert_eq!(summit("a.png", deep, &options), Vec3::new(8.0, 4.0, 20_000.0));
    assert_eq!(summit("a.png", shallow, &options), Vec3::new(8.0, 4.0, 100.0));
}

#[test]
fn encoded_colours_become_metres() {
    let tile =
        |rgb: [u8; 3]| png(image::RgbImage::from_fn(2, 2, |x, _| image::Rgb([rgb[0], rgb[1] - x as u8, rgb[2]])));
    assert_eq!(summit("a.png", tile([1, 154, 40]), &ReadOptions::default()).z, 500.0);
    assert_eq!(summit("a.png", tile([129, 244, 128]), &ReadOptions::default()).z, 500.5);
    assert!(refusal("photo.png", tile([230, 40, 30])).contains("--encoding"));
}

#[test]
fn without_units_the_relief_is_natural_and_that_is_said() {
    let (mesh, warnings) = open(Folder::new().put("a.raw", [0u16, 0, 0, 3000].map(u16::to_le_bytes).concat()));
    assert_eq!(mesh.bounds().max, glam::vec3a(20_000.0, 20_000.0, 3000.0));
    assert!(warnings[0].contains("20000 height units apart"));
}

#[test]
fn a_raw_file_that_is_not_square_asks_for_its_size() {
    assert!(refusal("a.raw", [0; 48]).contains("--size"));
}
