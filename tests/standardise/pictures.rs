//! Geometry and badges by pixel, and pictures as publishers supply them.

use image::ImageFormat::{Gif, Jpeg, Png};
use image::{DynamicImage, ImageEncoder, Rgba, RgbaImage};
use itertools::Itertools;

use super::{BLUE, GREEN, RED, area, jpeg, made, site, standardise};
use crate::support::*;

fn from(bytes: Vec<u8>) -> RgbaImage {
    let site = site();
    site.write("img/pub/original/1.png", bytes);
    standardise(&site);
    site.log("normalisation").lacks("MM-");
    made(&site, "1")
}

fn encoded(picture: impl Into<DynamicImage>) -> Vec<u8> {
    let mut bytes = std::io::Cursor::new(Vec::new());
    picture.into().write_to(&mut bytes, Png).unwrap();
    bytes.into_inner()
}

#[test]
fn pictures_are_scaled_up_or_down_and_centred_on_a_transparent_ground() {
    for (size, expected) in [
        ((400, 1000), (75, 0, 100, 250)),
        ((50, 20), (0, 75, 250, 100)),
        ((33, 33), (0, 0, 250, 250)),
        ((20_000, 1), (0, 124, 250, 1)),
        ((1, 20_000), (124, 0, 1, 250)),
    ] {
        let thumbnail = from(picture(Png, size.0, size.1, RED));
        assert_eq!(thumbnail.dimensions(), (310, 250));
        assert_eq!(
            [RED, GREEN, BLUE].map(|colour| area(&thumbnail, colour)),
            [Some(expected), Some((250, 160, 60, 60)), None]
        );
        assert_eq!(
            thumbnail.pixels().filter(|pixel| pixel[3] > 0).count() as u32,
            expected.2 * expected.3 + 3600
        );
    }
}

#[test]
fn every_directive_moves_its_part_and_badges_are_cut_at_the_edge() {
    let site = site();
    site.write("img/pub/original/mere/1.gif", picture(Gif, 10, 10, RED));
    standardise(&site);
    assert_eq!(area(&made(&site, "mere/1"), BLUE), Some((250, 30, 60, 60)));
    site.set("img.thn.size=300x260\nimg.thn.bb.size=200x100\nimg.thn.bb.pos=5x50\nimg.label.pos=+280x230\nimg.mere.pos=-50x-20");
    Run::of(
        site.command(&["standardise", "--all", "--config", "gar.properties"])
            .env_remove("GARHARVEST_CONF"),
    )
    .exits(0)
    .says("1 made");
    let thumbnail = made(&site, "mere/1");
    assert_eq!(thumbnail.dimensions(), (300, 260));
    assert_eq!(
        [RED, GREEN, BLUE].map(|colour| area(&thumbnail, colour).unwrap()),
        [(55, 50, 100, 100), (280, 230, 20, 30), (0, 0, 10, 40)]
    );

    site.write(
        "gar.png",
        encoded(RgbaImage::from_pixel(10, 10, Rgba([0, 0, 0, 128]))),
    );
    site.set("img.label.pos=50x60\nimg.mere.pos=900x900");
    standardise(&site);
    let thumbnail = made(&site, "mere/1");
    assert_eq!(
        (thumbnail[(50, 60)].0, thumbnail[(59, 60)].0),
        ([0, 0, 0, 128], [100, 15, 15, 255])
    );
    assert_eq!(area(&thumbnail, BLUE), None);
}

#[test]
fn every_kind_of_png_jpeg_and_gif_is_read_whatever_its_extension() {
    use jpeg_encoder::ColorType::{Cmyk, CmykAsYcck, Rgb};
    let mut palette = Vec::new();
    let mut encoder = png::Encoder::new(&mut palette, 8, 8);
    encoder.set_color(png::ColorType::Indexed);
    encoder.set_palette(&RED[..]);
    encoder
        .write_header()
        .unwrap()
        .write_image_data(&[0; 64])
        .unwrap();
    let mut animation = Vec::new();
    let frame = |[red, green, blue]: [u8; 3]| {
        image::Frame::new(RgbaImage::from_pixel(8, 8, Rgba([red, green, blue, 255])))
    };
    image::codecs::gif::GifEncoder::new(&mut animation)
        .encode_frames([RED, BLUE].map(frame))
        .unwrap();
    let ink = [255 - RED[0], 255 - RED[1], 255 - RED[2], 0].repeat(256);
    let plain = picture(Jpeg, 16, 16, RED);
    for (kind, bytes) in [
        ("palette", palette),
        (
            "16 bits",
            encoded(image::ImageBuffer::from_pixel(
                8,
                8,
                image::Rgb(RED.map(|level| u16::from(level) * 257)),
            )),
        ),
        ("animation", animation),
        (
            "progressive",
            jpeg(&RED.repeat(256), (16, 16), Rgb, |encoder| {
                encoder.set_progressive(true)
            }),
        ),
        ("CMYK", jpeg(&ink, (16, 16), Cmyk, |_| {})),
        ("YCCK", jpeg(&ink, (16, 16), CmykAsYcck, |_| {})),
        (
            "no last chunk",
            picture(Png, 8, 8, RED)
                .split_last_chunk::<12>()
                .unwrap()
                .0
                .to_vec(),
        ),
        ("no end marker", plain[..plain.len() - 2].to_vec()),
        (
            "trailing bytes",
            [&plain[..], b"\n<!-- served in 3 ms -->"].concat(),
        ),
    ] {
        assert_eq!(area(&from(bytes), RED), Some((0, 0, 250, 250)), "{kind}");
    }
}

#[test]
fn orientation_and_colour_profile_are_applied() {
    // Wide, dark on its left, and to be turned a quarter clockwise: tall, and dark on top.
    let halves = [[0; 3].repeat(32), [255; 3].repeat(32)].concat().repeat(32);
    let exif = b"Exif\0\0MM\0*\0\0\0\x08\0\x01\x01\x12\0\x03\0\0\0\x01\0\x06\0\0\0\0\0\0";
    let turned = from(jpeg(
        &halves,
        (64, 32),
        jpeg_encoder::ColorType::Rgb,
        |encoder| encoder.add_app_segment(1, exif.to_vec()).unwrap(),
    ));
    assert_eq!(
        [(125, 20), (125, 230), (20, 125)].map(|at| turned[at].0),
        [[0, 0, 0, 255], [255; 4], [0; 4]]
    );

    let mut bytes = Vec::new();
    let mut encoder = image::codecs::png::PngEncoder::new(&mut bytes);
    encoder
        .set_icc_profile(moxcms::ColorProfile::new_adobe_rgb().encode().unwrap())
        .unwrap();
    encoder
        .write_image(&[160, 80, 80], 1, 1, image::ExtendedColorType::Rgb8)
        .unwrap();
    assert_eq!(area(&from(bytes), [181, 79, 79]), Some((0, 0, 250, 250)));
}

#[test]
fn scaling_averages_fine_detail_and_leaves_no_dark_fringe() {
    let disc = |x: u32, y: u32| {
        if (x as f32 - 300.0).hypot(y as f32 - 300.0) < 200.0 {
            Rgba([255; 4])
        } else {
            Rgba([0; 4])
        }
    };
    let thumbnail = from(encoded(RgbaImage::from_fn(600, 600, disc)));
    let edge = thumbnail
        .pixels()
        .filter(|pixel| (8..248).contains(&pixel[3]))
        .collect_vec();
    assert!(edge.len() > 200 && edge.iter().all(|pixel| pixel[0] >= 250));

    let stripes = from(encoded(image::GrayImage::from_fn(999, 999, |x, _| {
        image::Luma([255 * (x % 2) as u8])
    })));
    assert!((10..240).all(|x| stripes[(x, 100)][0].abs_diff(128) < 8));
}

#[track_caller]
fn assert_near(seen: Rgba<u8>, colour: [u8; 3], margin: u8) {
    let is_near = (0..3).all(|channel| seen[channel].abs_diff(colour[channel]) <= margin);
    assert!(is_near && seen[3] == 255, "{seen:?} is not {colour:?}");
}

#[test]
fn a_jpeg_looks_the_same_however_its_scans_are_laid_out() {
    use jpeg_encoder::ColorType::{Luma, Rgb};
    use jpeg_encoder::SamplingFactor::{F_1_1, F_1_2, F_2_1, F_2_2};
    let (size, half) = ((51, 70), 51 * 35);
    let halves = [BLUE.repeat(half), RED.repeat(half)].concat();
    let greys = [[40].repeat(half), [210].repeat(half)].concat();
    for (sampling, is_progressive) in [F_1_1, F_2_1, F_1_2, F_2_2]
        .into_iter()
        .cartesian_product([false, true])
    {
        for (data, colours, top, bottom) in
            [(&halves, Rgb, BLUE, RED), (&greys, Luma, [40; 3], [210; 3])]
        {
            let thumbnail = from(jpeg(data, size, colours, |encoder| {
                encoder.set_sampling_factor(sampling);
                encoder.set_progressive(is_progressive);
                // With tables of its own, this encoder writes one scan per component.
                encoder.set_optimized_huffman_tables(!is_progressive);
            }));
            assert_near(thumbnail[(125, 40)], top, 6);
            assert_near(thumbnail[(200, 240)], bottom, 6);
        }
    }
}

#[test]
fn a_print_cover_is_converted_with_its_profile() {
    use jpeg_encoder::ColorType::{Cmyk, CmykAsYcck};
    let profile = std::fs::read("/usr/share/color/icc/ghostscript/default_cmyk.icc")
        .expect("the profile of Debian's libgs-common");
    let rgb_profile = moxcms::ColorProfile::new_adobe_rgb().encode().unwrap();
    // Little CMS gives the colours of the first four. The other profiles cannot serve.
    for (inks, colours, profile, expected) in [
        ([255, 0, 255, 0], Cmyk, &profile[..], [0, 167, 84]),
        ([0, 255, 0, 0], CmykAsYcck, &profile, [236, 20, 141]),
        ([0, 0, 0, 255], Cmyk, &profile, [43, 41, 42]),
        ([255; 4], Cmyk, &profile, [0; 3]),
        ([255, 0, 255, 55], Cmyk, &profile[..500], [0, 200, 0]),
        ([255, 0, 255, 55], CmykAsYcck, &rgb_profile, [0, 200, 0]),
    ] {
        let cover = jpeg(&inks.repeat(256), (16, 16), colours, |encoder| {
            encoder.add_icc_profile(profile).unwrap()
        });
        assert_near(from(cover)[(125, 125)], expected, 10);
    }
}
