error('no good')
