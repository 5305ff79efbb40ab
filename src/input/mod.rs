//! Files, folders, records and encodings into documents.
