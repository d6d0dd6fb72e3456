//! Which columns hold the coordinates and the normals, by their names or as the user says.

use super::error::{Place, Result, quoted};
use super::source::Unit;
use super::system::System;

/// The columns to read, counted from 0.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Picks {
    pub(super) xyz: [usize; 3],
    pub(super) normal: Option<[usize; 3]>,
}

impl Picks {
    pub(super) const FIRST_THREE: Self = Self { xyz: [0, 1, 2], normal: None };

    /// From three columns, or six.
    fn from_list(columns: &[usize]) -> Self {
        let three = |start: usize| columns.get(start..start + 3).map(|three| [three[0], three[1], three[2]]);
        Self { xyz: three(0).unwrap_or([0, 1, 2]), normal: three(3) }
    }

    /// The columns of x, y and z, then those of the normal.
    pub(super) fn all(self) -> impl Iterator<Item = usize> {
        self.xyz.into_iter().chain(self.normal.into_iter().flatten())
    }

    /// How many columns a row must have.
    pub(super) fn width(self) -> usize {
        self.all().max().unwrap_or(0) + 1
    }

    /// The columns that the names point to, if they name all three coordinates.
    pub(super) fn from_names(names: &[String]) -> Option<Self> {
        let [x, y, z, ..] = find_roles(names);
        Some(Self { xyz: [x?, y?, z?], normal: find_normal(names) })
    }

    /// As [`from_names`](Self::from_names), for a format whose header must name the coordinates.
    pub(super) fn require(names: &[String]) -> Result<Self> {
        Self::from_names(names).ok_or_else(|| {
            Place::Header.fault(format!("there is no x, y and z among {}", quoted(names.join(" "))))
        })
    }
}

const ROLES: [&str; 6] = ["x", "y", "z", "nx", "ny", "nz"];

/// The names of each role, as [`simplify`] leaves them, the most certain first.
const NAMES: [&str; 6] = [
    "x easting eastings east rechtswert rechts ostwert ost este est e longitude lon long lng",
    "y northing northings north hochwert hoch nordwert nord norte n latitude lat",
    "z elevation elev height höhe hoehe hohe altitude alt cota level rl h el up u depth",
    "nx normalx normx xnormal normalsx normals0 normal0 xn",
    "ny normaly normy ynormal normalsy normals1 normal1 yn",
    "nz normalz normz znormal normalsz normals2 normal2 zn",
];

/// Words that stand beside x, y or z in a name without changing its meaning.
const FILLERS: &str = "pos position coord coords coordinate koordinate point points pt p vertex cartesian \
                       global world local value axis utm";
const UNITS: &str = "m mm cm km um µm in inch ft feet usft meter meters metre metres deg";

/// Columns that are never coordinates.
const ATTRIBUTES: &str = "id no nr num number point pt pnt pointid pointno pointnumber ptid index idx name \
                          r red green blue rgb rgba alpha intensity reflectance time gpstime timestamp \
                          class classification label code row col column";

fn among(list: &str, word: &str) -> bool {
    list.split(' ').any(|entry| entry == word)
}

/// A name in lower case, without its unit and punctuation: `Position X [m]` becomes `x`.
fn simplify(name: &str) -> String {
    let name = name.to_lowercase();
    let name = name.split(['(', '[']).find(|part| !part.trim().is_empty()).unwrap_or_default();
    let mut parts: Vec<_> =
        name.split(|c: char| !c.is_alphanumeric()).filter(|part| !part.is_empty()).collect();
    while parts.len() > 1 && among(UNITS, parts[parts.len() - 1]) {
        parts.pop();
    }
    let name = parts.concat();
    // ParaView numbers the axes.
    for (axis, digit) in ROLES.into_iter().zip(["0", "1", "2"]) {
        let filler = name.strip_suffix(axis).or_else(|| name.strip_prefix(axis));
        if filler.is_some_and(|filler| among(FILLERS, filler)) || name.strip_prefix("points") == Some(digit) {
            return axis.into();
        }
    }
    name
}

/// The column of each of x, y, z, nx, ny and nz that has a name.
pub(super) fn find_roles(names: &[String]) -> [Option<usize>; 6] {
    let simple: Vec<_> = names.iter().map(|name| simplify(name)).collect();
    let mut roles =
        NAMES.map(|list| list.split(' ').find_map(|known| simple.iter().position(|name| name == known)));
    // `px` beside a plain `x` is something else.
    for (role, plain) in roles.iter_mut().zip(ROLES) {
        *role = names.iter().position(|name| name.eq_ignore_ascii_case(plain)).or(*role);
    }
    roles
}

pub(super) fn find_normal(names: &[String]) -> Option<[usize; 3]> {
    let [.., x, y, z] = find_roles(names);
    Some([x?, y?, z?])
}

pub(super) fn is_attribute(name: &str) -> bool {
    among(ATTRIBUTES, &simplify(name))
}

/// What the names of the columns of x, y and z say of their units.
pub(super) fn system(names: [&str; 3]) -> System {
    let is_angle = |name: &&str| {
        among("longitude lon long lng latitude lat", &simplify(name))
            || among("deg degree degrees °", &unit_word(name))
    };
    let unit = |name: &str| match unit_word(name).as_str() {
        "um" | "µm" | "μm" => Some(Unit::new("micrometre", 1e-6)),
        "mm" => Unit::from_metres(1e-3),
        "cm" => Unit::from_metres(1e-2),
        "m" | "meter" | "meters" | "metre" | "metres" => Unit::from_metres(1.0),
        "km" => Unit::from_metres(1e3),
        "in" | "inch" => Some(Unit::new("inch", 0.0254)),
        "ft" | "feet" => Unit::from_metres(0.3048),
        "usft" | "ftus" => Unit::from_metres(1200.0 / 3937.0),
        _ => None,
    };
    System { degrees: names[..2].iter().any(is_angle), units: names.map(unit), projection: None }
}

/// What stands where a name has its unit, in lower case: `ft` in `Height [ft]` and in `z_ft`.
fn unit_word(name: &str) -> String {
    let name = name.to_lowercase();
    let bracketed = name.rsplit_once(['(', '[']).map(|(_, unit)| unit.replace([')', ']', ' ', '-'], ""));
    // `x_in` is more often an input.
    let last = || name.rsplit_once([' ', '_', '/']).map(|(_, unit)| unit.into()).filter(|unit| unit != "in");
    bracketed.or_else(last).unwrap_or_default()
}

/// The user's choice of columns.
#[derive(Clone, Debug)]
pub(super) enum Columns {
    Places(Picks),
    Names(Vec<String>),
}

impl Columns {
    /// Reads the three forms of [`ReadOptions::columns`](super::ReadOptions::columns).
    pub(super) fn parse(text: &str) -> Result<Self, String> {
        let entries: Vec<_> = text.split(',').map(|entry| entry.trim().to_lowercase()).collect();
        let places = |role: &str| (0..entries.len()).filter(|&at| entries[at] == role).collect::<Vec<_>>();
        let roles = ROLES.map(places);
        let wrong = |why: &str| {
            Err(format!("{why}, as in id,x,y,z or 2,3,4 or East,North,Level (got {})", quoted(text)))
        };
        if roles[..3].iter().all(|places| !places.is_empty()) {
            let columns = roles.concat();
            if roles.iter().any(|places| places.len() > 1) || !matches!(columns.len(), 3 | 6) {
                return wrong("must name x, y and z once each, and all or none of nx, ny and nz");
            }
            return Ok(Self::Places(Picks::from_list(&columns)));
        }
        let repeats = (1..entries.len()).any(|at| entries[..at].contains(&entries[at]));
        if !matches!(entries.len(), 3 | 6) || repeats || entries.contains(&String::new()) {
            return wrong("must give different columns for x, y and z");
        }
        match entries.iter().map(|entry| entry.parse::<u16>()).collect::<Result<Vec<_>, _>>() {
            Ok(numbers) if numbers.contains(&0) => wrong("are counted from 1"),
            Ok(numbers) => Ok(Self::Places(Picks::from_list(
                &numbers.iter().map(|&n| usize::from(n) - 1).collect::<Vec<_>>(),
            ))),
            Err(_) => Ok(Self::Names(entries)),
        }
    }

    /// The picks in a table with these column names.
    pub(super) fn resolve(&self, names: &[String]) -> Result<Picks, String> {
        let find = |wanted: &String| {
            names.iter().position(|name| name.to_lowercase() == *wanted).ok_or_else(|| {
                format!(
                    "--columns names {}, which is not in the header {}",
                    quoted(wanted),
                    quoted(names.join(","))
                )
            })
        };
        let picks = match self {
            Self::Places(picks) => *picks,
            Self::Names(wanted) => Picks::from_list(&wanted.iter().map(find).collect::<Result<Vec<_>, _>>()?),
        };
        if picks.width() > names.len() {
            return Err(format!(
                "--columns asks for column {}, but there are only {}",
                picks.width(),
                names.len()
            ));
        }
        Ok(picks)
    }
}
