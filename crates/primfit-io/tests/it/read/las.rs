use std::io::Cursor;

use ::las::{Builder, Transform, Vector, Vlr, Writer, point};
use primfit_io::Format;

use super::*;

fn map_points(count: usize) -> Vec<Point> {
    cloud(count).iter().map(|&[x, y, z]| [x + 5e5, y + 4e6, z]).collect()
}

pub(super) fn file(minor: u8, format: u8, compressed: bool, records: Vec<Vlr>, points: &[Point]) -> Vec<u8> {
    marked_file(minor, format, compressed, records, points, |_| (0, false))
}

/// `mark` gives each point's class, and whether it is withheld.
fn marked_file(
    minor: u8,
    format: u8,
    compressed: bool,
    records: Vec<Vlr>,
    points: &[Point],
    mark: fn(usize) -> (u8, bool),
) -> Vec<u8> {
    let mut builder = Builder::from((1, minor));
    builder.point_format =
        point::Format { is_compressed: compressed, extra_bytes: 2, ..point::Format::new(format).unwrap() };
    let [x, y, z] = [5e5, 4e6, 0.0].map(|offset| Transform { scale: 0.0625, offset });
    builder.transforms = Vector { x, y, z };
    *(if minor == 4 { &mut builder.evlrs } else { &mut builder.vlrs }) = records;
    let layout = builder.point_format;
    let mut writer = Writer::new(Cursor::new(Vec::new()), builder.into_header().unwrap()).unwrap();
    for (index, &[x, y, z]) in points.iter().enumerate() {
        let (class, is_withheld) = mark(index);
        let (gps_time, color) = (layout.has_gps_time.then_some(x), layout.has_color.then(Default::default));
        let (nir, waveform) = (layout.has_nir.then_some(1), layout.has_waveform.then(Default::default));
        writer
            .write_point(::las::Point {
                x,
                y,
                z,
                gps_time,
                color,
                nir,
                waveform,
                classification: point::Classification::new(class).unwrap(),
                is_withheld,
                is_key_point: minor > 0 && index % 2 == 0,
                is_synthetic: minor > 0 && index % 3 == 0,
                extra_bytes: vec![1, 2],
                ..Default::default()
            })
            .unwrap();
    }
    writer.into_inner().unwrap().into_inner()
}

fn data_start(bytes: &[u8]) -> usize {
    u32::from_le_bytes(bytes[96..100].try_into().unwrap()) as usize
}

#[test]
fn every_version_and_point_format() {
    let points = map_points(20);
    for (minor, format) in
        [(0, 0), (1, 1), (2, 2), (2, 3), (3, 4), (3, 5), (4, 1), (4, 6), (4, 7), (4, 8), (4, 9), (4, 10)]
    {
        // The writer cannot compress waveforms.
        for compressed in [false, !matches!(format, 4 | 5 | 9 | 10)] {
            let scan = scan("tile.las", file(minor, format, compressed, Vec::new(), &points));
            assert_points(&scan, &points);
            assert_eq!(scan.sources()[0].format(), if compressed { Format::Laz } else { Format::Las });
            assert!(scan.warnings().is_empty(), "{:?}", scan.warnings());
        }
    }
    assert_points(&scan("empty.laz", file(4, 6, true, Vec::new(), &[])), &[]);
}

#[test]
fn many_chunks_with_or_without_their_table() {
    let points = map_points(120_000);
    for (minor, format) in [(2, 0), (4, 6)] {
        let mut bytes = file(minor, format, true, Vec::new(), &points);
        assert_points(&scan("large.laz", &bytes), &points);
        // A writer that cannot seek puts the table's place at the end.
        let place = data_start(&bytes)..data_start(&bytes) + 8;
        bytes.extend_from_within(place.clone());
        bytes[place.clone()].fill(0xff);
        assert_points(&scan("piped.laz", &bytes), &points);
        bytes[place].fill(0);
        let unfinished = scan("unfinished.laz", &bytes);
        assert_points(&unfinished, &points);
        assert_warns(&unfinished, "chunk table");
    }
}

#[test]
fn copc_has_chunks_of_any_size() {
    let points = map_points(30);
    let plain = file(4, 6, false, Vec::new(), &points);
    let vlr =
        laz::LazVlrBuilder::default().with_point_format(6, 2).unwrap().with_variable_chunk_size().build();
    let mut description = Vec::new();
    vlr.write_to(&mut description).unwrap();
    let mut bytes = plain[..375].to_vec();
    for (user, id, data) in [("copc", 1u16, vec![0; 160]), ("laszip encoded", 22204, description)] {
        let user = format!("\0\0{user:\0<16}");
        bytes.extend(
            [user.as_bytes(), &id.to_le_bytes(), &(data.len() as u16).to_le_bytes(), &[0; 32], &data]
                .concat(),
        );
    }
    let start = bytes.len();
    bytes[96..105].copy_from_slice(&[&(start as u32).to_le_bytes()[..], &[2, 0, 0, 0, 0x86]].concat());
    let mut output = Cursor::new(bytes);
    output.set_position(start as u64);
    let mut compressor = laz::LasZipCompressor::new(&mut output, vlr).unwrap();
    let records = &plain[data_start(&plain)..];
    compressor.compress_chunks([&records[..32], &records[32..640], &records[640..]]).unwrap();
    compressor.done().unwrap();
    drop(compressor);
    let scan = scan("cloud.copc.laz", output.into_inner());
    assert_points(&scan, &points);
    assert!(scan.sources()[0].description().contains("COPC"));
}

#[test]
fn flagged_points_are_left_out_unless_they_are_asked_for() {
    const MARKS: [(u8, bool); 6] = [(2, false), (2, true), (7, false), (18, false), (6, false), (7, true)];
    let points = map_points(60);
    for (minor, format, compressed) in
        [(2, 0, false), (2, 3, true), (4, 1, false), (4, 6, false), (4, 7, true)]
    {
        let bytes = marked_file(minor, format, compressed, Vec::new(), &points, |index| MARKS[index % 6]);
        let all = ReadOptions::new;
        for (options, kept, warnings) in [
            (
                all(),
                &[0, 4][..],
                &["left out 40 of 60 points that are marked withheld or classed as noise"][..],
            ),
            (all().keep_flagged(true), &[0, 1, 2, 3, 4, 5], &[]),
            (
                all().classes([2, 7]),
                &[0, 2],
                &["20 of 60 points that are marked withheld;", "20 of 60 points whose class"],
            ),
            (all().classes([2]).keep_flagged(true), &[0, 1], &["40 of 60 points whose class"]),
        ] {
            let scan = try_read("marked.las", &bytes, &options).unwrap();
            let expected =
                (0..60).map(|index| if kept.contains(&(index % 6)) { points[index] } else { NOWHERE });
            assert_points(&scan, &expected.collect::<Vec<_>>());
            assert_eq!(
                (scan.sources()[0].skipped(), scan.warnings().len()),
                (60 - 10 * kept.len(), warnings.len())
            );
            warnings.iter().for_each(|words| assert_warns(&scan, words));
        }
    }
    assert_warns(
        &try_read("a.xyz", "1 2 3\n", &ReadOptions::new().classes([2])).unwrap(),
        "--classes is ignored",
    );
    assert!(try_read("a.xyz", "1 2 3\n", &ReadOptions::new().classes([])).is_err());
}

#[test]
fn a_stream_that_would_derail_the_decoder_is_refused() {
    // After the table's place come one plain point and, in the layered format, a count and eleven sizes.
    for (format, ahead) in [(0, 8 + 22), (6, 8 + 32 + 4 + 44)] {
        let mut bytes = file(4, format, true, Vec::new(), &map_points(50));
        let start = data_start(&bytes) + ahead;
        bytes[start..start + 4].fill(0xff);
        assert_refused("ones.laz", bytes, &["cannot be decoded"]);
    }
}

#[test]
fn endless_switches_between_gps_times_are_refused() {
    use laz::encoders::ArithmeticEncoder;
    use laz::record::{FieldCompressor, RecordCompressor, SequentialPointRecordCompressor};

    struct Switches;
    impl FieldCompressor<Vec<u8>> for Switches {
        fn size_of_field(&self) -> usize {
            8
        }

        fn compress_first(&mut self, output: &mut Vec<u8>, time: &[u8]) -> std::io::Result<()> {
            std::io::Write::write_all(output, time)
        }

        fn compress_with(
            &mut self,
            encoder: &mut ArithmeticEncoder<Vec<u8>>,
            _: &[u8],
        ) -> std::io::Result<()> {
            let mut model = laz::models::ArithmeticModelBuilder::new(6).build();
            (0..1_000_000).try_for_each(|_| encoder.encode_symbol(&mut model, 3))
        }
    }
    let mut compressor = SequentialPointRecordCompressor::new(Vec::new());
    compressor.add_field_compressor(laz::las::v2::LasPoint0Compressor::default());
    compressor.add_field_compressor(Switches);
    compressor.add_field_compressor(laz::las::v2::LasExtraByteCompressor::new(2));
    compressor.compress_many(&[0; 2 * 30]).unwrap();
    compressor.done().unwrap();

    let mut bytes = file(2, 1, true, Vec::new(), &map_points(2));
    // With no place for the table of chunks, the points are read straight on.
    bytes.truncate(data_start(&bytes));
    bytes.extend([0; 8].into_iter().chain(compressor.into_inner()));
    assert_refused("switches.laz", bytes, &["cannot be decoded"]);
}

#[test]
fn damage_is_refused() {
    for (format, compressed) in [(1, false), (1, true), (6, true)] {
        let whole = file(4, format, compressed, Vec::new(), &map_points(50));
        // The last few bytes of a chunk table are padding.
        assert_cuts_refused("cut.las", &whole, whole.len() - 4);
        let mut claim = whole.clone();
        claim[247..255].copy_from_slice(&3_000_000_000u64.to_le_bytes());
        assert_refused("claims.las", claim, &["3000000000"]);
    }
    let mut bytes = file(2, 0, true, Vec::new(), &map_points(5000));
    let start = data_start(&bytes);
    bytes[start + 500] ^= 0x10;
    assert_refused("flipped.laz", bytes, &[&format!("byte {}", start + 8), "damaged"]);
}
