//! The ready structure `matrix`.

use super::array;
use super::layout::{MATRIX_CELLS, MATRIX_HEIGHT, MATRIX_STRIDE, MATRIX_WIDTH};
use super::value::{self, Kind, Value};
use crate::abi::Location;
use crate::fault;

exports! {
    NEW = new_matrix(location: Location) -> Value;
    /// Sets the width or the height, and keeps the elements that still fit.
    RESIZE = resize_matrix(matrix: Value, field: usize, size: Value, location: Location);
    FAIL_CELL = fail_cell(matrix: Value, row: Value, column: Value, location: Location);
}

/// A new matrix with the same numbers.
pub(super) fn copy(original: Value) -> Value {
    with_cells(original.fields().iter().map(|field| field.get()), array::copy(cells(original)))
}

/// The width and the height.
pub(super) fn shape(matrix: Value) -> [usize; 2] {
    [side(matrix, MATRIX_WIDTH), side(matrix, MATRIX_HEIGHT)]
}

/// Counts from 0, row by row.
pub(super) fn element(matrix: Value, index: usize) -> Option<Value> {
    let width = side(matrix, MATRIX_WIDTH);
    cells(matrix).part(index.checked_div(width)? * side(matrix, MATRIX_STRIDE) + index % width)
}

fn new_matrix(location: Location) -> Value {
    fault::set_current_location(location);
    with_cells([Value::ZERO; MATRIX_STRIDE + 1].into_iter(), array::zeros(Kind::Words, 0))
}

/// The array of cells is a new one, which it takes over.
fn with_cells(fields: impl ExactSizeIterator<Item = Value>, cells: Value) -> Value {
    let matrix = value::structure_of(Kind::Matrix, fields);
    // SAFETY: what is replaced was retained just now.
    unsafe { value::release(matrix.fields()[MATRIX_CELLS].replace(cells)) };
    matrix
}

/// It takes time in proportion to the elements that come or go, on average.
///
/// # Safety
/// No reference to the cells is in use, and the numbers that go are used again only through other owners.
unsafe fn resize_matrix(matrix: Value, field: usize, size: Value, location: Location) {
    fault::set_current_location(location);
    array::count(
        size,
        if field == MATRIX_WIDTH { b"the width of a matrix" } else { b"the height of a matrix" },
        location,
    );
    let (old_width, stride, old_cells) = (side(matrix, MATRIX_WIDTH), side(matrix, MATRIX_STRIDE), cells(matrix));
    // SAFETY: the caller's promise. A count is no object, and the matrix is the one owner of its cells.
    unsafe {
        matrix.fields()[field].replace(size);
        let [width, height] = shape(matrix);
        if old_cells.elements().is_empty() {
            return lay_out(matrix, width);
        }
        if width > stride || width < stride / 4 {
            return lay_out(matrix, if width > stride { width.max(stride + stride / 2) } else { width });
        }
        // The room beside each row holds zeros.
        if width < old_width {
            for row in old_cells.elements().chunks(stride) {
                row[width..old_width].iter().for_each(|cell| value::release(cell.take()));
            }
        }
        array::resize(old_cells, stride.saturating_mul(height));
    }
}

/// Moves the numbers that fit to a new array.
///
/// # Safety
/// As for [`resize_matrix`].
unsafe fn lay_out(matrix: Value, stride: usize) {
    let (old_cells, old_stride) = (cells(matrix), side(matrix, MATRIX_STRIDE));
    let cells = array::zeros(Kind::Words, stride.saturating_mul(side(matrix, MATRIX_HEIGHT)));
    for (row, old_row) in cells.elements().chunks(stride.max(1)).zip(old_cells.elements().chunks(old_stride.max(1))) {
        row.iter().zip(old_row).for_each(|(cell, old_cell)| cell.swap(old_cell));
    }
    // SAFETY: the caller's promise. The array is new, and a count is no object.
    unsafe {
        matrix.fields()[MATRIX_STRIDE].replace(Value::from_count(stride));
        value::release(matrix.fields()[MATRIX_CELLS].replace(cells));
    }
}

fn cells(matrix: Value) -> Value {
    matrix.fields()[MATRIX_CELLS].get()
}

fn fail_cell(matrix: Value, row: Value, column: Value, location: Location) -> ! {
    let height = side(matrix, MATRIX_HEIGHT);
    if row.integer().is_some_and(|row| (1..=height as i64).contains(&row)) {
        array::fail_position(b"the matrix", side(matrix, MATRIX_WIDTH), b"column", column, location)
    }
    array::fail_position(b"the matrix", height, b"row", row, location)
}

fn side(matrix: Value, field: usize) -> usize {
    matrix.fields()[field].get().integer().unwrap_or_default() as usize
}
