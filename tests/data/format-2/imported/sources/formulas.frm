Quartic(XAXIS) { z = c = pixel : z = sqr(sqr(z)) + c, |z| <= 4 }
Folded { z = pixel : ; the sign of the real part picks the step
  if (real(z) < 0), z = z*z + pixel, else, z = cosxx(z)*pixel, endif, |z| < 20 }
