"""The report: one HTML page on an emulator's accuracy and sensitivities, with an explorer."""
