//! Plain badges for a site that has not been given the GAR's own: a disc with stroked letters.

use image::{Rgba, RgbaImage};

const SIDE: u32 = 60;

type Stroke = &'static [(f32, f32)];

pub fn gar() -> RgbaImage {
    const LETTERS: [Stroke; 5] = [
        &[
            (20., 25.),
            (17., 22.),
            (13., 22.),
            (10., 26.),
            (10., 34.),
            (13., 38.),
            (17., 38.),
            (20., 35.),
            (20., 31.),
            (16., 31.),
        ],
        &[(24.5, 38.), (30., 22.), (35.5, 38.)],
        &[(27., 33.), (33., 33.)],
        &[
            (40.5, 38.),
            (40.5, 22.),
            (47., 22.),
            (49.5, 24.5),
            (49.5, 28.),
            (47., 30.5),
            (40.5, 30.5),
        ],
        &[(45., 30.5), (50., 38.)],
    ];
    disc([0, 70, 150], &LETTERS)
}

pub fn mother() -> RgbaImage {
    disc(
        [190, 70, 0],
        &[&[(20., 40.), (20., 20.), (30., 34.), (40., 20.), (40., 40.)]],
    )
}

fn disc(colour: [u8; 3], strokes: &[Stroke]) -> RgbaImage {
    const HALF_WIDTH: f32 = 1.4;
    let radius = SIDE as f32 / 2.0;
    // The share of a pixel that lies inside a shape whose edge is `depth` away.
    let cover = |depth: f32| (depth + 0.5).clamp(0.0, 1.0);
    RgbaImage::from_fn(SIDE, SIDE, |x, y| {
        let point = (x as f32 + 0.5, y as f32 + 0.5);
        let segments = strokes.iter().flat_map(|stroke| stroke.windows(2));
        let nearest = segments
            .map(|ends| distance(point, ends[0], ends[1]))
            .fold(f32::MAX, f32::min);
        let white = cover(HALF_WIDTH - nearest);
        let [red, green, blue] =
            colour.map(|level| (f32::from(level) * (1.0 - white) + 255.0 * white) as u8);
        let alpha = cover(radius - 1.0 - (point.0 - radius).hypot(point.1 - radius));
        Rgba([red, green, blue, (alpha * 255.0) as u8])
    })
}

fn distance(point: (f32, f32), from: (f32, f32), to: (f32, f32)) -> f32 {
    let (along, offset) = (
        (to.0 - from.0, to.1 - from.1),
        (point.0 - from.0, point.1 - from.1),
    );
    let share = ((offset.0 * along.0 + offset.1 * along.1) / (along.0.powi(2) + along.1.powi(2)))
        .clamp(0.0, 1.0);
    (offset.0 - share * along.0).hypot(offset.1 - share * along.1)
}
