<?php
require __DIR__ . '/../lib/site.php';

switch (parse_url($_SERVER['REQUEST_URI'], PHP_URL_PATH)) {
    case '/':
        break;
    case '/news/':
        header('Cache-Control: max-age=600');
        break;
    case '/offers/':
        // As a cache plugin does.
        if (!current_user()) header('Cache-Control: public, max-age=600');
        break;
    case '/archive/':
        header('Last-Modified: Wed, 01 Jan 2020 00:00:00 GMT');
        break;
    case '/contact/':
        form('<input name="text">');
        $_SESSION['notice'] = "Thank you for {$_POST['text']}";
        go_to('/');
    case '/accounts/login/':
        form('<input name="username"><input name="password" type="password">');
        if ($_POST['password'] !== 'secret') go_to('/accounts/login/');
        session_regenerate_id(true);
        $_SESSION['user'] = $_POST['username'];
        go_to('/');
    case '/server/':
        // Says which server answered.
        header('Cache-Control: no-store');
        exit(getenv('SERVER'));
    default:
        http_response_code(404);
}
show();
