use std::fs;
use std::process::Command;

use crate::support::{Site, Weir, eventually, request};
use crate::{EMBEDDED, start};

/// Runs `weir` in the site's folder.
#[track_caller]
fn says(site: &Site, arguments: &str, status: i32, said: &str) {
    let mut command = Command::new(env!("CARGO_BIN_EXE_weir"));
    let output = command.args(arguments.split(' ')).current_dir(site.path("")).output().unwrap();
    let printed = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
    assert!(
        output.status.code() == Some(status) && printed.contains(said),
        "{arguments}: {printed}"
    );
}

fn holds(weir: &Weir, id: &str) -> bool {
    weir.call("GET", &format!("/v1/reservations/{id}"), "").0 == 200
}

#[test]
fn a_live_backup_replaces_a_damaged_store_which_is_kept() {
    let (site, weir) = start();
    assert_eq!(weir.admit(request("before", "red", 50.0)).0, 201);
    assert_eq!(weir.call("GET", "/v1/backup", "").0, 200);
    says(&site, &format!("backup copy --url {}", weir.url), 0, "from the daemon: 1 reservation,");
    assert_eq!(weir.admit(request("after", "red", 5.0)).0, 201);
    says(&site, "backup other --state-dir state", 2, "a daemon is using it");
    says(&site, "restore copy --config weir.toml --force", 2, "stop that first");
    assert!(weir.stop("TERM").success());

    let store = site.path("state/weir.redb");
    let mut damaged = fs::read(&store).unwrap();
    damaged.truncate(damaged.len() / 2);
    fs::write(&store, &damaged).unwrap();
    says(&site, "run --config weir.toml", 2, "weir.redb: damaged");
    says(&site, "backup other --config weir.toml", 2, "weir.redb: damaged");
    says(&site, "restore copy --config weir.toml", 2, "--force replaces it");
    assert!(fs::read(&store).unwrap() == damaged);

    says(&site, "restore copy --config weir.toml --force", 0, "weir.redb.replaced-");
    let mut files = fs::read_dir(site.path("state")).unwrap();
    assert!(files.any(|file| fs::read(file.unwrap().path()).unwrap() == damaged));
    let weir = Weir::start(site.command());
    assert!(holds(&weir, "before") && !holds(&weir, "after"));
    assert_eq!(weir.admit(request("too-much", "red", 11.0)).0, 409);
}

#[test]
fn the_store_of_a_killed_daemon_is_copied_untouched_to_another_site() {
    let (site, weir) = start();
    assert_eq!(weir.admit(request("call", "red", 50.0)).0, 201);
    weir.stop("KILL");
    let store = || fs::read(site.path("state/weir.redb")).unwrap();
    let before = store();
    says(&site, "backup copy --config weir.toml", 0, "from the folder: 1 reservation,");
    says(&site, "backup state/weir.redb --state-dir state", 2, "is not a backup");
    says(&site, "restore copy --check", 0, "copy is sound");
    assert!(store() == before);

    let (other, copy) = (Site::new(EMBEDDED), fs::read(site.path("copy")).unwrap());
    fs::write(other.path("copy"), &copy[..copy.len() - 1]).unwrap();
    says(&other, "restore copy --config weir.toml", 2, "cut or altered");
    assert!(!other.path("state").exists());
    fs::write(other.path("copy"), copy).unwrap();
    says(&other, "restore copy --config weir.toml", 0, "1 reservation,");
    assert!(holds(&Weir::start(other.command()), "call"));
}

#[test]
fn a_second_daemon_is_refused_even_if_the_lock_file_is_deleted() {
    let (site, weir) = start();
    fs::remove_file(site.path("state/lock")).unwrap();
    says(&site, "run --config weir.toml", 2, "another weir");
    assert_eq!(weir.admit(request("call", "red", 1.0)).0, 201);
}

#[test]
fn nothing_is_acknowledged_while_the_store_is_moved_away() {
    let (site, weir) = start();
    assert_eq!(weir.admit(request("before", "red", 1.0)).0, 201);
    fs::rename(site.path("state/weir.redb"), site.path("moved")).unwrap();
    assert_eq!(weir.admit(request("during", "red", 1.0)).0, 503);
    says(&site, &format!("backup copy --url {}", weir.url), 0, "from the daemon: 1 reservation,");

    fs::rename(site.path("moved"), site.path("state/weir.redb")).unwrap();
    eventually("it recovers", || weir.call("GET", "/readyz", "").0 == 200);
    weir.stop("KILL");
    let weir = Weir::start(site.command());
    assert!(holds(&weir, "before") && !holds(&weir, "during"));
}
