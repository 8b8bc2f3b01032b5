"""What every part uses: errors, arguments, progress, caches, costs, compiling and SIMD."""
