//! Puts a system file together field by field, apart from the product's writer.

pub const MISSING: f64 = f64::MIN;

#[derive(Clone)]
pub struct File {
    pub bytes: Vec<u8>,
    is_big_endian: bool,
}

impl File {
    pub fn header(is_big_endian: bool, compression: i32, cases: i32) -> File {
        let file = File { bytes: Vec::new(), is_big_endian };
        let file = file.text(if compression == 2 { "$FL3" } else { "$FL2" }, 4);
        let file = file.text("@(#) SPSS DATA FILE", 60).ints(&[2, -1, compression, 0, cases]);
        file.floats(&[100.0]).text("01 Jan 7000:00:00", 17 + 64).raw([0; 3])
    }

    pub fn raw(mut self, bytes: impl AsRef<[u8]>) -> File {
        self.bytes.extend(bytes.as_ref());
        self
    }

    pub fn text(self, text: impl AsRef<[u8]>, width: usize) -> File {
        let blanks = vec![b' '; width - text.as_ref().len()];
        self.raw(text).raw(blanks)
    }

    fn ordered<const N: usize>(self, mut little_endian: [u8; N]) -> File {
        if self.is_big_endian {
            little_endian.reverse();
        }
        self.raw(little_endian)
    }

    pub fn ints(self, numbers: &[i32]) -> File {
        numbers.iter().fold(self, |file, number| file.ordered(number.to_le_bytes()))
    }

    pub fn longs(self, numbers: &[usize]) -> File {
        numbers.iter().fold(self, |file, &number| file.ordered((number as i64).to_le_bytes()))
    }

    pub fn floats(self, numbers: &[f64]) -> File {
        numbers.iter().fold(self, |file, number| file.ordered(number.to_le_bytes()))
    }

    /// A number with the format of this type, and the count of missing values that are to follow.
    pub fn number(self, name: &str, format: i32, missing: i32) -> File {
        let format = format << 16 | 20 << 8;
        self.ints(&[2, 0, 0, missing, format, format]).text(name, 8)
    }

    pub fn string(self, name: impl AsRef<[u8]>, width: i32) -> File {
        let format = 1 << 16 | width << 8;
        let first = self.ints(&[2, width, 0, 0, format, format]).text(name, 8);
        (8..width).step_by(8).fold(first, |file, _| file.ints(&[2, -1, 0, 0, 0, 0]).text("", 8))
    }

    /// One value label for the variable whose first element has this number, from 1.
    pub fn value_label(self, element: i32, value: f64, label: &[u8]) -> File {
        let file = self.ints(&[3, 1]).floats(&[value]).raw([label.len() as u8]);
        file.text(label, (label.len() + 1).next_multiple_of(8) - 1).ints(&[4, 1, element])
    }

    pub fn extension(self, subtype: i32, data: impl AsRef<[u8]>) -> File {
        self.ints(&[7, subtype, 1, data.as_ref().len() as i32]).raw(data)
    }

    pub fn code_page(self, number: i32) -> File {
        self.ints(&[7, 3, 4, 8, 20, 0, 0, -1, 1, 1, 2, number])
    }

    pub fn end(self) -> File {
        self.ints(&[999, 0])
    }

    /// A file of the same byte order, for a part that is put in later.
    pub fn part(&self) -> File {
        File { bytes: Vec::new(), is_big_endian: self.is_big_endian }
    }

    /// Adds bytecode as zlib blocks of 16 bytes, which are stored and not deflated.
    pub fn zlib(self, bytecode: &[u8]) -> File {
        let block = |data: &[u8]| {
            let add =
                |(a, b), &byte| ((a + u32::from(byte)) % 65521, (b + a + u32::from(byte)) % 65521);
            let ((a, b), length) = (data.iter().fold((1, 0), add), data.len() as u8);
            [&[0x78, 1, 1, length, 0, !length, 0xff], data, &(b << 16 | a).to_be_bytes()].concat()
        };
        let blocks: Vec<_> = bytecode.chunks(16).map(block).collect();
        let (start, index) = (self.bytes.len(), vec![0; 24 + 24 * blocks.len()]);
        let blocks = blocks.concat();
        self.longs(&[start, start + 24 + blocks.len(), index.len()]).raw(blocks).raw(index)
    }
}
