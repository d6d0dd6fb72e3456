//! Which columns hold the coordinates and the normals, from their values, where no header says.

use crate::read::columns::Picks;

/// One column of the first rows.
#[derive(Debug, Default)]
pub(in crate::read) struct Column {
    /// NaN where the value is missing.
    pub(in crate::read) values: Vec<f64>,
    /// Whether it holds numbers, and no name rules it out as a coordinate.
    pub(in crate::read) eligible: bool,
    /// Whether any value is written with decimals.
    pub(in crate::read) decimal: bool,
}

impl Column {
    fn known(&self) -> impl Iterator<Item = f64> + '_ {
        self.values.iter().copied().filter(|value| value.is_finite())
    }

    fn steps(&self) -> impl Iterator<Item = f64> + '_ {
        self.known().zip(self.known().skip(1)).map(|(a, b)| b - a)
    }

    fn distinct(&self) -> usize {
        let mut values: Vec<_> = self.known().map(f64::to_bits).collect();
        values.sort_unstable();
        values.dedup();
        values.len()
    }

    /// Whether it counts the rows, one by one.
    fn is_counter(&self) -> bool {
        self.steps().count() >= 2
            && self.steps().all(|step| step == 1.0)
            && self.known().all(|value| value.fract() == 0.0)
    }

    /// Whether it could number the points, in any order and with gaps and a few repeats.
    fn is_numbering(&self) -> bool {
        !self.decimal
            && self.known().all(|value| value >= 0.0)
            && 10 * self.distinct() >= 9 * self.known().count()
    }

    /// Whether it only rises, from beyond any map coordinate in metres, as seconds since an epoch do.
    fn is_clock(&self) -> bool {
        self.known().all(|value| value > 1e8) && self.steps().all(|step| step >= 0.0)
    }

    fn is_colour(&self) -> bool {
        self.known().all(|value| value.fract() == 0.0 && (0.0..=255.0).contains(&value))
    }
}

/// The picks, or why the values do not settle them. `may_be_numbered` allows a point number before the coordinates.
pub(in crate::read) fn picks(columns: &[Column], may_be_numbered: bool) -> Result<Picks, String> {
    let eligible: Vec<_> = (0..columns.len()).filter(|&at| columns[at].eligible).collect();
    if eligible.len() < 3 {
        return Err(format!(
            "a point needs three columns of numbers, and there are {}; if others hold them, name them with --columns",
            eligible.len()
        ));
    }
    let from = |start: usize| Picks {
        xyz: [eligible[start], eligible[start + 1], eligible[start + 2]],
        normal: normal(columns, eligible[start + 2] + 1),
    };
    let column = |at: usize| &columns[eligible[at]];
    let all_decimal =
        |start: usize| start + 3 <= eligible.len() && (start..start + 3).all(|at| column(at).decimal);
    if eligible.len() == 3
        || !may_be_numbered
        || from(0).normal.is_some_and(|normal| normal[0] == eligible[3])
    {
        return Ok(from(0));
    }
    let unclear = |start: usize| {
        let numbers = |start: usize| from(start).xyz.map(|column| (column + 1).to_string()).join(",");
        Err(format!(
            "column {} may be x, or a number, label or time before it; say which with --columns {} or --columns {}",
            eligible[0] + 1,
            numbers(0),
            numbers(start)
        ))
    };
    // The first row of a grid also counts up in x, but its y stands still.
    if column(0).is_counter() && (column(1).distinct() > 1 || column(1).decimal && !column(0).decimal) {
        Ok(from(1))
    } else if column(0).is_clock() && column(3).decimal {
        unclear(1)
    } else if column(0).decimal {
        Ok(from(0))
    } else if column(1).decimal || column(2).decimal && column(3).decimal && column(0).is_numbering() {
        // Whole numbers beside decimals: a point number, unless what would be z looks like a colour.
        let colours = eligible.len() == 6 && (3..6).all(|at| column(at).is_colour());
        match (column(0).is_numbering(), column(3).decimal) {
            _ if colours => Ok(from(0)),
            (true, true) => Ok(from(1)),
            (false, false) => Ok(from(0)),
            _ => unclear(1),
        }
    } else if all_decimal(2) {
        unclear(2)
    } else if column(0).is_numbering()
        && column(0).steps().count() >= 8
        && column(0).steps().all(|step| step > 0.0)
        && column(1).distinct() > 1
    {
        unclear(1)
    } else {
        Ok(from(0))
    }
}

/// Three columns side by side, from `start` on, that hold unit vectors and cannot be colours.
fn normal(columns: &[Column], start: usize) -> Option<[usize; 3]> {
    let is_normal = |&first: &usize| {
        let three = &columns[first..first + 3];
        let rows = (0..three[0].values.len()).map(|row| [0, 1, 2].map(|axis| three[axis].values[row]));
        let lengths = rows.map(|[x, y, z]| (x * x + y * y + z * z).sqrt()).filter(|&length| length > 0.0);
        let (given, unit) = lengths.fold((0, 0), |(given, unit), length| {
            (given + 1, unit + usize::from((length - 1.0).abs() < 0.02))
        });
        // Pure red has unit length too, but a palette has no negative values and few different ones.
        let signed = three.iter().any(|column| column.known().any(|value| value < 0.0));
        let varied = three.iter().all(|column| column.distinct() > 16);
        given > 0 && 50 * unit >= 49 * given && (signed || varied)
    };
    let mut found = (start..columns.len().saturating_sub(2)).filter(is_normal);
    // A column of zeros beside the normals makes two readings fit. No normals are better than wrong ones.
    found.next().filter(|_| found.next().is_none()).map(|first| [first, first + 1, first + 2])
}
