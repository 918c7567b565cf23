use super::*;
use crate::io::InputFile;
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

fn field_of(name: &str, bytes: impl AsRef<[u8]>) -> crate::terrain::HeightField {
    heights::read(&InputFile::on_disk(Folder::new().put(name, bytes)), &ReadOptions::default(), &mut Vec::new())
        .unwrap()
        .field
}

#[test]
fn an_esri_grid_has_its_place_and_its_gaps() {
    let field = field_of(
        "a.ASC",
        "NCOLS 3\r\nnrows\t2\nxllcorner 100\nyllcenter 7,5\ncellsize 10\nNODATA_value -1\n-1 2\n3 4 5 6e0\n",
    );
    assert_eq!(
        (field.grid.corner, field.grid.spacing.x, &field.heights[..3]),
        (glam::dvec2(105.0, 7.5), 10.0, &[4.0, 5.0, 6.0][..])
    );
    assert!(field.heights[3].is_nan() && field.mesh().unwrap().faces.len() == 3);
    assert_eq!(
        refusal("a.asc", "ncols 2\nnrows 2\ncellsize 1\n1 2\n3"),
        "line 5: it is truncated: 3 heights for 2 x 2"
    );
}

/// At 60° a degree of longitude is 55,800 m long, and one of latitude 111,412 m.
#[test]
fn degrees_become_metres() {
    let grid = field_of("a.asc", "ncols 2\nnrows 2\nxllcenter 10\nyllcenter 59.999\ncellsize 0.001\n1 2 3 4").grid;
    assert!(grid.spacing.distance(glam::dvec2(55.8, 111.412)) < 0.01, "{grid:?}");
    let tile = field_of("s60e010.hgt", [7, -32768, 0, 0, 0, 0, 0, 0, -5].map(i16::to_be_bytes).concat());
    assert!(
        (tile.grid.spacing.y - 55_702.0).abs() < 9.0
            && (tile.heights[2], tile.heights[6]) == (-5.0, 7.0)
            && tile.heights[7].is_nan()
    );
}

#[test]
fn a_terragen_terrain_is_scaled_to_metres() {
    let head =
        [&b"TERRAGENTERRAIN SIZE\x01\0\0\0XPTS\x03\0\0\0SCAL"[..], &[2f32; 3].map(f32::to_le_bytes).concat(), b"ALTW"]
            .concat();
    let field = field_of("a.ter", [head, [4096, 10, 16, 0, 0, 0, 0, -32].map(i16::to_le_bytes).concat()].concat());
    assert_eq!((field.grid.spacing.x, field.heights), (2.0, vec![22.0, 20.0, 20.0, 20.0, 20.0, 16.0]));
}

#[test]
fn an_integer_geotiff_in_pixel_areas_has_its_place_and_its_gaps() {
    use tiff::tags::Tag;
    let mut bytes = std::io::Cursor::new(Vec::new());
    let mut encoder = tiff::encoder::TiffEncoder::new(&mut bytes).unwrap();
    let mut image = encoder.new_image::<tiff::encoder::colortype::GrayI16>(3, 2).unwrap();
    image.encoder().write_tag(Tag::ModelPixelScaleTag, &[30.0, 20.0, 0.0][..]).unwrap();
    image.encoder().write_tag(Tag::ModelTiepointTag, &[0.0, 0.0, 0.0, 5e5, 4e6, 0.0][..]).unwrap();
    image.encoder().write_tag(Tag::GdalNodata, "-9999").unwrap();
    image.write_data(&[1, 2, -9999, -4, 5, 6]).unwrap();
    let field = field_of("a.tif", bytes.into_inner());
    assert_eq!(
        (field.grid.corner, &field.heights[..5]),
        (glam::dvec2(500_015.0, 3_999_970.0), &[-4.0, 5.0, 6.0, 1.0, 2.0][..])
    );
    assert!(field.heights[5].is_nan());
}

#[test]
fn an_exported_grid_reads_back() {
    let folder = Folder::new();
    let mut field = shapes::hills(7, 5, 1, 1.0);
    field.grid.corner = glam::dvec2(3e5, -8.0);
    heights::write_grid(&field, &folder.path("a.tif")).unwrap();
    assert_eq!(field_of("a.tif", std::fs::read(folder.path("a.tif")).unwrap()), field);
    let [low, high] = field.range();
    for name in ["a.png", "a.raw"] {
        assert!(heights::write_grid(&field, &folder.path(name)).unwrap()[0].contains("--height-scale"));
        let options = ReadOptions {
            height_scale: Some(f64::from(high - low) / 65_535.0),
            size: Some([7, 5]),
            ..Default::default()
        };
        let copy = heights::read(&InputFile::on_disk(folder.path(name)), &options, &mut Vec::new()).unwrap().field;
        assert!(copy.heights.iter().zip(&field.heights).all(|(copy, height)| (copy + low - height).abs() < 1e-4));
    }
}

#[test]
fn a_drape_is_exported_with_uvs() {
    let folder = Folder::new();
    let options =
        ReadOptions { drape: Some(folder.put("map.png", png(image::RgbImage::new(2, 2)))), ..Default::default() };
    write_mesh(&read(folder.put("a.raw", [0; 18]), &options).unwrap().model.into_mesh(), folder.path("a.obj")).unwrap();
    let copy = open(folder.path("a.obj")).0;
    let uvs = &copy.channel(Attribute::Uv).unwrap().values;
    assert!(
        copy.asset.appearance.textures.len() == 1 && uvs.len() == 9 && uvs.contains(&glam::vec4(0.5, 1.0, 0.0, 0.0))
    );
}
