<?php
require __DIR__ . '/../../lib/site.php';

if (!current_user()) go_to('/wp-login.php');
show('<h2>Dashboard</h2>');
