import { mkdirSync, mkdtempSync, realpathSync, symlinkSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { dirname, join } from 'node:path'

/** Is in every file that no client may see. */
export const SECRET = 'top-secret'
const SOURCE = `<?php /* ${SECRET} */ echo 'ran';`
const SHOW_VARIABLES = `<?php /* ${SECRET} */ echo json_encode($_SERVER, JSON_INVALID_UTF8_SUBSTITUTE);`

/** `mark` makes the file that the query names, for a test to see. `hold` waits until the test has made one. */
const script = (code: string) => `<?php
function mark($text = '') { file_put_contents($_GET['mark'], $text); }
function hold() { for ($i = 0; $i < 30000 && !file_exists($_GET['hold']); $i++) usleep(2000); }
${code}`

const FILES: Record<string, string> = {
  'index.php': SHOW_VARIABLES,
  'api.php': SHOW_VARIABLES,
  'café & co.php': SHOW_VARIABLES,
  'wp-admin/index.php': SHOW_VARIABLES,
  'wp-admin/index.html': 'second choice',
  'other.example/index.html': 'a folder',
  'docs/index.html': 'the docs',
  'folder.php/a.txt': 'in a folder',
  'uploads/a.txt': 'uploaded',
  'style.css': '0123456789',
  'empty.txt': '',
  'mode.php.js': 'an editor mode',
  LICENSE: 'a licence',
  'upload.txt': `<?php echo 'the upload' . ' ran';`,
  '.well-known/security.txt': 'contact',
  '.well-known/.key': SECRET,
  '.env': SECRET,
  '.git/config': SECRET,
  '.hidden.php': SOURCE,
  'config.php': SOURCE,
  // Without a tag at the start, so that only their names can give them away.
  ...Object.fromEntries(
    'a.PHP a.php. a.php5 a.phps a.phtml a.phar a.inc a.php.bak a.php.txt a.php~ a.php_old #a.php#'
      .split(' ')
      .concat('a.php ')
      .map((name) => [`source/${name}`, `<p>${SOURCE}`]),
  ),
  'source/wp-config.old': `\ufeff\n${SOURCE}`,
  'source/artisan': `#!/usr/bin/env php\n${SOURCE}`,
  'source/t.ctp': `${'<p>A long head</p>'.repeat(100)}${SOURCE}`,
  'source/t.tpl': `<p><?= '${SECRET}' ?>`,
  'guide.html': 'Begin with <?php and a space',
  'editor.ts': 'open("<?php ")',
  'plugin.zip': 'PK\0<?php ',
  'template.php': `<p>${SOURCE}`,
  '../outside.txt': SECRET,
  '../public-too/a.txt': SECRET,
  '../outside.php': `<?php echo '${SECRET}';`,
  '../storage/photo.txt': 'a photo',
  '../storage/.key': SECRET,

  'echo.php': script(`if (isset($_GET['mark'])) mark();
    header("X-Length: {$_SERVER['CONTENT_LENGTH']}"); readfile('php://input');`),
  'form.php': script(`echo $_POST['name'], ' ', md5_file($_FILES['file']['tmp_name']);`),
  'headers.php': script(`foreach ($_GET['h'] as $h) header($h, false); echo $_GET['body'] ?? '';`),
  'unread.php': script(`echo str_repeat('x', 1000000);`),
  'held.php': script(`hold(); echo 'done';`),
  'stream.php': script(`echo 'first'; flush(); hold(); echo 'second';`),
  'events.php': script(`header('Content-Type: text/event-stream'); echo ':'; flush(); hold(); echo 'on';`),
  'large.php': script(
    `for ($i = 1; $i <= $_GET['mb']; $i++) { echo str_repeat(chr($i), 1 << 20); mark($i); }`,
  ),
  'job.php': script(
    `file_put_contents($_GET['mark'], strlen(file_get_contents('php://input')) . ' ', FILE_APPEND);`,
  ),
  'works-on.php': script(`header('Content-Length: 5'); echo 'early'; flush(); hold();
    for ($i = 0; $i < 20; $i++) { echo 'x'; flush(); usleep(1000); } mark('finished');`),
  'no-ini.php':
    script(`ini_set('display_errors', 1); ini_set('log_errors', 0); ini_set('html_errors', $_GET['html']);
    echo str_repeat('x', $_GET['before']); if (isset($_GET['warns'])) { echo "\\nFatal error: quoted"; echo $unset; exit; }
    no_such_function();`),
  'endless.php': script(
    `register_shutdown_function('mark'); while (true) { echo 'x'; flush(); usleep(2000); }`,
  ),
  'finish.php': script(`echo 'early'; fastcgi_finish_request(); hold(); mark();`),
  'declared.php': script(`header('Content-Length: 5'); echo 'early'; flush(); hold();
    error_log('read ' . strlen(file_get_contents('php://input')));`),
  'log.php': script(`error_log("one\\nwarn: two \\e[31m é");`),
  'noisy.php': script(`for ($i = 0; $i < 500; $i++) error_log(str_repeat('n', 900)); echo 'done';`),
  'dies.php': script(`header('Cache-Control: max-age=600');
    if (file_exists($_GET['hold'])) exit('whole');
    mark(getmypid()); echo 'half'; flush(); hold(); no_such_function();`),
  'shown.php': script(`ini_set('display_errors', 1); ob_start(); header('Cache-Control: max-age=600');
    no_such_function();`),
}

const LINKS = {
  'inside.css': 'style.css',
  'alias.php': 'api.php',
  'notes.txt': 'template.php',
  'runs-upload.php': 'upload.txt',
  'env.txt': '.env',
  git: '.git',
  'out.txt': '../outside.txt',
  'out.php': '../outside.php',
  sibling: '../public-too',
  storage: '../storage',
  loop: 'loop',
}

export function writeFiles(root: string, files: Record<string, string>) {
  for (const [name, text] of Object.entries(files)) {
    mkdirSync(dirname(join(root, name)), { recursive: true })
    writeFileSync(join(root, name), text)
  }
}

/** A PHP site in a temporary `folder`, whose `public` is the root. */
export function makePhpSite() {
  const folder = realpathSync(mkdtempSync(join(tmpdir(), 'millpond-site-')))
  const root = join(folder, 'public')
  writeFiles(root, FILES)
  for (const [name, target] of Object.entries(LINKS)) symlinkSync(target, join(root, name))
  return { folder, root, sources: Object.keys(FILES).filter((name) => name.startsWith('source/')) }
}
