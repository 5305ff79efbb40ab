//! Where documents' files lie, and whether they have changed.

use std::fs;

use crate::build::catalog::Freshness;
use crate::change::Origins;
use crate::input::LeftOut;
use crate::platform::paths::canonical;
use crate::{Builder, Editor, Index};

#[test]
fn a_folder_of_index_files_tells_each_documents_file_after_a_move() {
    let sandbox = tempfile::tempdir().unwrap();
    let old = canonical(sandbox.path()).unwrap().join("old");
    let files = [
        ("texts/.hidden", ""),
        ("texts/deleted", "a"),
        ("texts/edited", "b"),
        ("texts/kept", "c"),
        ("two.fa", ">x\nA\n>y\nC\n"),
    ];
    fs::create_dir_all(old.join("texts")).unwrap();
    fs::create_dir_all(old.join("parts")).unwrap();
    files.iter().for_each(|(name, text)| fs::write(old.join(name), text).unwrap());
    let builder = |name: &str| Builder::new(old.join("parts").join(name)).relative_to(&old);
    builder("0.fmi").build_paths(["texts"]).unwrap();
    builder("1.fmi").build_documents([("loose", "text")]).unwrap();
    Editor::new(old.join("parts/1.fmi")).add_paths([old.join("two.fa")]).unwrap();

    let new = old.with_file_name("new");
    fs::rename(&old, &new).unwrap();
    fs::remove_file(new.join("texts/deleted")).unwrap();
    fs::write(new.join("texts/edited"), "longer").unwrap();
    let origins = Origins::load(&Index::open(new.join("parts")).unwrap()).unwrap();
    let described = Vec::from_iter((0..7).map(|document| {
        let origin = origins.of(document)?;
        Some((origin.freshness(), origin.is_whole_file, origin.location))
    }));
    let record = Some((Freshness::Unchanged, false, new.join("two.fa")));
    let expected = [
        Some((Freshness::Gone, true, new.join("texts/deleted"))),
        Some((Freshness::Changed, true, new.join("texts/edited"))),
        Some((Freshness::Unchanged, true, new.join("texts/kept"))),
        None,
        record.clone(),
        record,
        None,
    ];
    assert_eq!(described, expected);

    let [folder] = &origins.folders()[..] else { panic!("one folder was recorded") };
    assert!(folder.location == new.join("texts") && folder.is_present());
    assert_eq!(origins.left_out(), LeftOut { hidden: true, ignored: false, links: false });
}
