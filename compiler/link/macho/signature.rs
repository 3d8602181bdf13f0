//! The ad-hoc signature, without which macOS on arm64 kills a program. It names no signer and needs no key: it is a
//! hash of each page of the file, which the kernel checks as it reads the page.
//!
//! A *superblob* lists one blob, the *code directory*. That is a header, an identifier and the hashes. The fields are
//! big-endian, and XNU's `cs_blobs.h` describes them.

use sha2::{Digest, Sha256};

const SUPERBLOB_MAGIC: u32 = 0xFADE_0CC0;
const DIRECTORY_MAGIC: u32 = 0xFADE_0C02;
const DIRECTORY_SLOT: u32 = 0;
/// The first version that says where the code is.
const VERSION: u32 = 0x2_0400;
const AD_HOC: u32 = 0x2;
/// It lets `strip` and `codesign` replace the signature without being forced.
const LINKER_SIGNED: u32 = 0x2_0000;
const MAIN_BINARY: u64 = 0x1;
const SHA_256: u8 = 2;
const HASH_BYTES: u32 = 32;
/// The same on both processors, whatever the size of their own pages.
const PAGE_BYTES: u32 = 4096;

/// Other linkers put the file's name here. With one name for all, the bytes do not depend on `-o`.
const IDENTIFIER: &[u8] = b"program\0";

const SUPERBLOB_BYTES: u32 = 24;
/// The offsets of the identifier and the hashes in the directory. The hashes start at a multiple of 16 in the file.
const IDENTIFIER_OFFSET: u32 = 88;
const HASHES_OFFSET: u32 =
    (SUPERBLOB_BYTES + IDENTIFIER_OFFSET + IDENTIFIER.len() as u32).next_multiple_of(16) - SUPERBLOB_BYTES;

/// The size of the signature of so many bytes. The header holds it, and is itself signed.
pub(super) fn size(signed_bytes: u32) -> u32 {
    SUPERBLOB_BYTES + HASHES_OFFSET + HASH_BYTES * signed_bytes.div_ceil(PAGE_BYTES)
}

/// Signs a finished file, whose first `text_bytes` are the segment that holds its code.
pub(super) fn append(file: &mut Vec<u8>, text_bytes: u64) {
    let signed_bytes = file.len() as u32;
    let (size, pages) = (size(signed_bytes), signed_bytes.div_ceil(PAGE_BYTES));
    let narrow = |fields: &[u32]| fields.iter().flat_map(|field| field.to_be_bytes()).collect::<Vec<u8>>();

    let mut signature = narrow(&[SUPERBLOB_MAGIC, size, 1, DIRECTORY_SLOT, SUPERBLOB_BYTES, 0]);
    signature.extend(narrow(&[DIRECTORY_MAGIC, size - SUPERBLOB_BYTES, VERSION, AD_HOC | LINKER_SIGNED]));
    // The 0 counts hashes of other things, such as entitlements.
    signature.extend(narrow(&[HASHES_OFFSET, IDENTIFIER_OFFSET, 0, pages, signed_bytes]));
    signature.extend([HASH_BYTES as u8, SHA_256, 0, PAGE_BYTES.ilog2() as u8]);
    // There is no table of scattered pages, no team, and no need for a 64-bit length.
    signature.extend([0; 24]);
    signature.extend([0, text_bytes, MAIN_BINARY].into_iter().flat_map(u64::to_be_bytes));
    signature.extend(IDENTIFIER);
    signature.resize((SUPERBLOB_BYTES + HASHES_OFFSET) as usize, 0);
    signature.extend(file.chunks(PAGE_BYTES as usize).flat_map(Sha256::digest));
    file.extend(signature);
}
