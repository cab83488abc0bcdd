//! The URLs of files. The crate `url` would do this, but brings the tables of Unicode for host names.

use std::path::{Component, Path, PathBuf};

use itertools::Itertools;
use percent_encoding::{AsciiSet, CONTROLS, percent_decode_str, percent_encode};

/// What a segment of a URL's path cannot hold, and `[]^|`, which that of an IRI cannot.
const ESCAPED: &AsciiSet = &CONTROLS
    .add(b' ')
    .add(b'"')
    .add(b'#')
    .add(b'%')
    .add(b'/')
    .add(b'<')
    .add(b'>')
    .add(b'?')
    .add(b'\\')
    .add(b'`')
    .add(b'{')
    .add(b'}')
    .add(b'[')
    .add(b']')
    .add(b'^')
    .add(b'|');

/// A file's URL, without `.` and `..`. Standard input has none.
pub(crate) fn of(path: &Path) -> Option<String> {
    let (path, mut segments) =
        (std::path::absolute(path).ok().filter(|_| !super::is_stdin(path))?, Vec::new());
    for component in path.components() {
        match component {
            Component::RootDir | Component::CurDir => {}
            Component::ParentDir => _ = segments.pop(),
            _ => segments.push(percent_encode(component.as_os_str().as_encoded_bytes(), ESCAPED)),
        }
    }
    Some(format!("file:///{}", segments.into_iter().format("/")))
}

/// The file that a `file:` URL names.
pub(crate) fn path(url: &str) -> Option<PathBuf> {
    let rest = url.strip_prefix("file:")?;
    let path = ["//localhost/", "///", "/"].iter().find_map(|start| rest.strip_prefix(start))?;
    let root = if cfg!(windows) { "" } else { "/" };
    (!path.starts_with('/')).then(|| Some(Path::new(root).join(decoded(path)?)))?
}

/// The file that lies to `file` as `url` does to `base`, if those two have the same scheme and host.
pub(crate) fn beside(file: &Path, base: &str, url: &str) -> Option<PathBuf> {
    let [mut base, url] = [base, url]
        .map(|own| own.split(['?', '#']).take(1).flat_map(|own| own.split('/')).collect_vec());
    base.truncate(base.len().saturating_sub(1).max(3));
    let shared = base.iter().zip(&url).take_while(|(a, b)| a == b).count();
    let mut path = path(&of(file)?)?;
    (shared..=base.len()).for_each(|_| _ = path.pop());
    (shared >= 3).then(|| Some(path.join(decoded(&url[shared..].join("/"))?)))?
}

fn decoded(path: &str) -> Option<String> {
    Some(percent_decode_str(path.split(['?', '#']).next()?).decode_utf8().ok()?.into_owned())
}

#[cfg(all(test, unix))]
mod tests {
    use url::Url;

    use super::*;

    #[test]
    fn urls_are_those_of_the_crate_url_as_far_as_an_iri_allows() {
        for c in (1..=0x7F_u8).map(char::from).chain(['é', '語']).filter(|c| !"/[]^|".contains(*c))
        {
            let file = PathBuf::from(format!("/a/./up/../x{c}y.ttl"));
            let theirs = Url::parse(Url::from_file_path(&file).unwrap().as_str()).unwrap();
            assert_eq!(of(&file).unwrap(), theirs.as_str());
            assert_eq!(path(theirs.as_str()), theirs.to_file_path().ok());
        }
        assert_eq!(of(Path::new("/[^|]")).unwrap(), "file:///%5B%5E%7C%5D");
    }

    #[test]
    fn a_url_beside_the_base_is_a_file_beside_the_file() {
        let cases = [
            ("http://e/x/y/d.json", "http://e/x/y/c%20d.json", Some("/a/b/c d.json")),
            ("http://e/x/y/", "http://e/x/z/c.json#part", Some("/a/z/c.json")),
            ("http://e", "http://e/c.json", Some("/a/b/c.json")),
            ("http://e/x/", "https://e/x/c.json", None),
            ("http://e/x/", "http://other/x/c.json", None),
        ];
        for (base, url, expected) in cases {
            assert_eq!(
                beside(Path::new("/a/b/d.json"), base, url),
                expected.map(PathBuf::from),
                "{url}"
            );
        }
    }
}
