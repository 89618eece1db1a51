<?php
// A site with two kinds of login: a signed cookie as WordPress has, and PHP's own sessions.

const LOGIN_COOKIE = 'wordpress_logged_in_5c016e8f0f95f039102cbe8366c5c7f3';

function signed(string $name): string
{
    return $name . '|' . hash_hmac('sha256', $name, 'for tests only');
}

/** Like WordPress, it sends no header that says that the page depends on the visitor. */
function current_user(): ?string
{
    $cookie = $_COOKIE[LOGIN_COOKIE] ?? '';
    $name = explode('|', $cookie)[0];
    if (hash_equals(signed($name), $cookie)) return $name;
    if (isset($_COOKIE[session_name()]) && session_status() !== PHP_SESSION_ACTIVE) {
        session_start(['cache_limiter' => '']);
    }
    return $_SESSION['user'] ?? null;
}

function show(string $content = ''): void
{
    $name = htmlspecialchars(current_user() ?? 'guest');
    echo "<!doctype html>\n<title>A PHP site</title>\n<h1>Hello, $name</h1>\n$content\n";
    if (isset($_SESSION['notice'])) echo '<p role="status">', htmlspecialchars($_SESSION['notice']), "</p>\n";
    unset($_SESSION['notice']);
}

function go_to(string $path): void
{
    $scheme = ($_SERVER['HTTPS'] ?? 'off') === 'on' ? 'https' : 'http';
    header("Location: $scheme://{$_SERVER['HTTP_HOST']}$path");
    exit;
}

/** Shows a form with a CSRF token, and returns only if it came back with that token. */
function form(string $fields): void
{
    session_start();
    $token = $_SESSION['csrf'] ??= bin2hex(random_bytes(16));
    if ($_SERVER['REQUEST_METHOD'] !== 'POST') {
        show("<form method=\"post\"><input type=\"hidden\" name=\"csrf\" value=\"$token\">$fields</form>");
        exit;
    }
    if (!hash_equals($token, $_POST['csrf'] ?? '')) {
        http_response_code(403);
        exit('The form has expired.');
    }
}
