! A lump heated by `load` and cooled through `k`, stepped by Euler's method.
program cooling
  implicit none
  character(len=200) :: deck
  double precision :: k, load, temperature
  integer :: step
  call get_command_argument(1, deck)
  open (10, file=deck, status='old')
  read (10, '(F10.4)') k
  read (10, *) load
  open (11, file='history.csv')
  write (11, '(A)') 'time,T'
  temperature = 0
  do step = 0, 1000
    if (mod(step, 250) == 0) write (11, '(F6.3,A,D23.15)') step/1d3, ',', temperature
    if (step < 1000) temperature = temperature + (load - k*temperature)/1d3
  end do
  write (*, '(A,F8.4,A,I5)') ' PEAK =', temperature, ' at step', 1000
  write (*, '(A,E12.4)') ' TINY =', load*1d-120
end program cooling
