"""From counts to findings, on the same engines and the same estimate loop."""
