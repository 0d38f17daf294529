! A lump heated by `load` and cooled through `k`, stepped by Euler's method.
! The deck is named on the command line, or else comes on standard input.
program cooling
  implicit none
  character(len=200) :: deck
  double precision :: k, load, temperature
  integer :: step, source
  source = 5
  if (command_argument_count() > 0) then
    call get_command_argument(1, deck)
    open (newunit=source, file=deck, status='old')
  end if
  read (source, '(F10.4,D12.5)') k, load
  if (k <= 0) then
    write (*, '(A)') ' K MUST BE POSITIVE'
    error stop 3
  end if
  open (11, file='history.csv')
  write (11, '(A)') 'time,T'
  temperature = 0
  do step = 0, 1000
    if (mod(step, 250) == 0) write (11, '(F6.3,A,D23.15)') step/1d3, ',', temperature
    if (step < 1000) temperature = temperature + (load - k*temperature)/1d3
  end do
  write (*, '(A,F8.4,A,I5)') ' PEAK =', temperature, ' at step', 1000
  write (*, '(A,E12.4)') ' TINY =', load*1d-120
  write (*, '(A,D25.17,A,D25.17)') ' K =', k, ' LOAD =', load
  if (k < 1) write (*, '(A)') ' *** NOT CONVERGED: still warming'
end program cooling
