"""Stage 2: each function in a small language, in which all that Python does unseen is spelt out.

    while self.pos < n:         Region done:
        self.pos += 1               Loop:
                                        t1 = Load self; t2 = GetAttr t1 pos; t3 = Load n
                                        t4 = Op lt t2 t3; t5 = Op truth t4
                                        Leave done unless t5
                                        t6 = Load self; t7 = GetAttr t6 pos; t8 = Const 1
                                        t9 = Op iadd t7 t8; SetAttr t6 pos t9

`language.py` is the whole language, and `bodies.Flows` gives the code of a function or module.
"""
