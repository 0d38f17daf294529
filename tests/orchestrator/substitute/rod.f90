! A stand-in with the habits of old codes: an echo, an iteration log, adaptive steps and a timing.
program rod
  implicit none
  character(200) :: path, metal
  real(8) :: k, load, step, t, gain
  integer :: cells, i, ticks
  namelist /deck/ k, load, step, cells, metal
  call get_command_argument(1, path)
  open (10, file=trim(path), status='old')
  read (10, nml=deck)
  gain = merge(1.0d0, 1.5d0, metal == 'tin')*load/(1 + k)
  print '(A, I4, A)', ' ROD 2.1, with', cells, ' cells; 100% "sure" */'
  print '(A, F9.4, A, A)', ' conductivity', k, ' of ', trim(metal)
  do i = 1, 2 + int(3*load)
    print '(A, I3, ES12.3)', ' iteration', i, gain/i**3
  end do
  print '(A, D14.6, A, F8.3)', ' PEAK =', gain, '  LOSS =', gain*k
  call system_clock(ticks)
  print '(A, I12)', ' clock ticks:', ticks
  open (11, file='history.dat')
  write (11, '(3A14)') 'time', 'T', 'flux'
  do i = 0, ceiling(1/step)
    t = min(1.0d0, i*step)
    write (11, '(F14.6, 2ES14.5)') t, gain*t - 1, k*t*(1 + load)
  end do
  write (11, '(A)') 'done'
end program
