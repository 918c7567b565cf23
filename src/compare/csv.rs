//! A comparison as a table, one row a measured mesh.

use super::{Chart, ErrorUnit};
use crate::words;
use std::fmt::Write;

pub fn text(chart: &Chart) -> String {
    let mut out = String::from(
        "method,faces,rms,hausdorff,vertical,rms_percent,hausdorff_percent,quality,build_seconds,picture_error\r\n",
    );
    let optional = |number: Option<f64>| number.map_or(String::new(), |number| (number as f32).to_string());
    for series in &chart.series {
        for point in &series.points {
            let distance = point.distance;
            let [rms, hausdorff] =
                [distance.rms, distance.hausdorff].map(|length| ErrorUnit::Percent.convert(length, distance.diagonal));
            let numbers = [
                Some(distance.rms),
                Some(distance.hausdorff),
                distance.vertical,
                Some(rms),
                Some(hausdorff),
                Some(point.quality),
                series.seconds,
                point.picture_error,
            ];
            _ = write!(
                out,
                "{},{},{}\r\n",
                words::csv_cell(&series.label),
                point.faces,
                numbers.map(optional).join(",")
            );
        }
    }
    out
}
