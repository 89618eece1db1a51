<?php
require __DIR__ . '/../lib/site.php';

if (($_POST['password'] ?? '') === 'secret') {
    setcookie(LOGIN_COOKIE, signed($_POST['username']), ['path' => '/', 'httponly' => true]);
    go_to('/');
}
show('<form method="post"><input name="username"><input name="password" type="password"></form>');
