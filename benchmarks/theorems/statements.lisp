; The functions and the true theorems of statements.py, as an ACL2 user would write them. A loop is a tail recursion.
; Only admitting `msort`, `qsort` and `by-squaring` takes help: a few lemmas, which no theorem sees.

(defun plus (m n) (if (zp m) n (+ 1 (plus (- m 1) n))))
(defun times (m n) (if (zp m) 0 (+ n (times (- m 1) n))))
(mutual-recursion
 (defun is-even (n) (if (zp n) t (is-odd (- n 1))))
 (defun is-odd (n) (if (zp n) nil (is-even (- n 1)))))
(defun gauss (n) (if (zp n) 0 (+ n (gauss (- n 1)))))
(defun cubes (n) (if (zp n) 0 (+ (* n n n) (cubes (- n 1)))))
(defun odds-onto (n acc) (if (zp n) acc (odds-onto (- n 1) (+ acc (* 2 n) -1))))
(defun fact (n) (if (zp n) 1 (* n (fact (- n 1)))))
(defun fact-onto (n acc) (if (zp n) acc (fact-onto (- n 1) (* acc n))))
(defun fact-rounds (i n out)
  (declare (xargs :measure (nfix (- (+ n 1) i))))
  (if (and (natp i) (natp n) (<= i n)) (fact-rounds (+ i 1) n (* out i)) out))
(defun fact-loop (n) (fact-rounds 1 n 1))
(defun fib (n) (cond ((zp n) 0) ((= n 1) 1) (t (+ (fib (- n 1)) (fib (- n 2))))))
(defun fib-rounds (n a b) (if (zp n) a (fib-rounds (- n 1) b (+ a b))))
(defun fib-loop (n) (fib-rounds n 0 1))
(defun fibs (n) (if (zp n) 0 (+ (fib n) (fibs (- n 1)))))
(defun power (b n) (if (zp n) 1 (* b (power b (- n 1)))))
(defun hanoi (n) (if (zp n) 0 (+ (* 2 (hanoi (- n 1))) 1)))
(defun ack (m n)
  (declare (xargs :measure (make-ord 1 (+ 1 (nfix m)) (nfix n))))
  (cond ((zp m) (+ n 1)) ((zp n) (ack (- m 1) 1)) (t (ack (- m 1) (ack m (- n 1))))))

(defun rev (xs) (if (endp xs) nil (append (rev (cdr xs)) (list (car xs)))))
(defun rev-rounds (xs out) (if (endp xs) out (rev-rounds (cdr xs) (cons (car xs) out))))
(defun rev-loop (xs) (rev-rounds xs nil))
(defun add-up (xs) (if (endp xs) 0 (+ (car xs) (add-up (cdr xs)))))
(defun add-up-rounds (xs out) (if (endp xs) out (add-up-rounds (cdr xs) (+ out (car xs)))))
(defun add-up-loop (xs) (add-up-rounds xs 0))
(defun tally (x xs) (if (endp xs) 0 (+ (tally x (cdr xs)) (if (equal (car xs) x) 1 0))))
(defun has (x xs) (and (consp xs) (or (equal (car xs) x) (has x (cdr xs)))))
(defun doubled (xs) (if (endp xs) nil (cons (* 2 (car xs)) (doubled (cdr xs)))))
(defun positives (xs)
  (cond ((endp xs) nil) ((> (car xs) 0) (cons (car xs) (positives (cdr xs)))) (t (positives (cdr xs)))))
(defun first-n (n xs) (if (or (zp n) (endp xs)) nil (cons (car xs) (first-n (- n 1) (cdr xs)))))
(defun after (n xs) (if (or (zp n) (endp xs)) xs (after (- n 1) (cdr xs))))
(defun rotated (n xs) (if (or (zp n) (endp xs)) xs (rotated (- n 1) (append (cdr xs) (list (car xs))))))
(defun unique (xs)
  (cond ((endp xs) nil) ((has (car xs) (cdr xs)) (unique (cdr xs))) (t (cons (car xs) (unique (cdr xs))))))
(defun largest-rounds (xs best) (if (endp xs) best (largest-rounds (cdr xs) (if (> (car xs) best) (car xs) best))))
(defun largest-loop (xs) (largest-rounds xs 0))

(defun ordered (xs) (or (endp xs) (endp (cdr xs)) (and (<= (car xs) (cadr xs)) (ordered (cdr xs)))))
(defun insert (x xs) (if (or (endp xs) (<= x (car xs))) (cons x xs) (cons (car xs) (insert x (cdr xs)))))
(defun isort (xs) (if (endp xs) nil (insert (car xs) (isort (cdr xs)))))
(defun isort-rounds (xs out) (if (endp xs) out (isort-rounds (cdr xs) (insert (car xs) out))))
(defun isort-loop (xs) (isort-rounds xs nil))
(defun merge-two (xs ys)
  (declare (xargs :measure (+ (len xs) (len ys))))
  (cond ((endp xs) ys)
        ((endp ys) xs)
        ((< (car xs) (car ys)) (cons (car xs) (merge-two (cdr xs) ys)))
        (t (cons (car ys) (merge-two xs (cdr ys))))))
(defun below (p xs)
  (cond ((endp xs) nil) ((< (car xs) p) (cons (car xs) (below p (cdr xs)))) (t (below p (cdr xs)))))
(defun not-below (p xs)
  (cond ((endp xs) nil) ((< (car xs) p) (not-below p (cdr xs))) (t (cons (car xs) (not-below p (cdr xs))))))
(encapsulate ()
  (local (include-book "arithmetic-5/top" :dir :system))
  (local (defthm len-first-n (implies (and (natp n) (<= n (len xs))) (equal (len (first-n n xs)) n))))
  (local (defthm len-after (implies (and (natp n) (<= n (len xs))) (equal (len (after n xs)) (- (len xs) n)))))
  (local (defthm len-below (<= (len (below p xs)) (len xs)) :rule-classes :linear))
  (local (defthm len-not-below (<= (len (not-below p xs)) (len xs)) :rule-classes :linear))
  (defun by-squaring (b n)
    (declare (xargs :measure (nfix n)))
    (cond ((zp n) 1) ((equal (mod n 2) 0) (by-squaring (* b b) (floor n 2))) (t (* b (by-squaring b (- n 1))))))
  (defun msort (xs)
    (declare (xargs :measure (len xs) :hints (("Goal" :in-theory (disable len first-n after)))))
    (if (<= (len xs) 1)
        xs
      (merge-two (msort (first-n (floor (len xs) 2) xs)) (msort (after (floor (len xs) 2) xs)))))
  (defun qsort (xs)
    (declare (xargs :measure (len xs)))
    (if (endp xs)
        nil
      (append (qsort (below (car xs) (cdr xs))) (cons (car xs) (qsort (not-below (car xs) (cdr xs))))))))

; A tree is nil, or (left key . right).
(defun treep (tr)
  (if (atom tr) (null tr) (and (consp (cdr tr)) (treep (car tr)) (integerp (cadr tr)) (treep (cddr tr)))))
(defun nodes (tr) (if (atom tr) 0 (+ (nodes (car tr)) 1 (nodes (cddr tr)))))
(defun height (tr) (if (atom tr) 0 (+ 1 (max (height (car tr)) (height (cddr tr))))))
(defun mirror (tr) (if (atom tr) nil (list* (mirror (cddr tr)) (cadr tr) (mirror (car tr)))))
(defun keys (tr) (if (atom tr) nil (append (keys (car tr)) (cons (cadr tr) (keys (cddr tr))))))
(defun keys-onto (tr acc) (if (atom tr) acc (keys-onto (car tr) (cons (cadr tr) (keys-onto (cddr tr) acc)))))
(defun put (x tr)
  (cond ((atom tr) (list* nil x nil))
        ((< x (cadr tr)) (list* (put x (car tr)) (cadr tr) (cddr tr)))
        (t (list* (car tr) (cadr tr) (put x (cddr tr))))))

(defthm plus-commutes
  (implies (and (natp m) (natp n))
           (equal (plus m n) (plus n m))))
(defthm times-commutes
  (implies (and (natp m) (natp n))
           (equal (times m n) (times n m))))
(defthm doubles-are-even
  (implies (natp n)
           (is-even (* 2 n))))
(defthm cubes-are-a-square
  (implies (natp n)
           (equal (cubes n) (* (gauss n) (gauss n)))))
(defthm odds-are-a-square
  (implies (natp n)
           (equal (odds-onto n 0) (* n n))))
(defthm fact-onto-agrees
  (implies (natp n)
           (equal (fact-onto n 1) (fact n))))
(defthm fact-loop-agrees
  (implies (natp n)
           (equal (fact-loop n) (fact n))))
(defthm fact-grows
  (implies (natp n)
           (>= (fact n) n)))
(defthm fib-loop-agrees
  (implies (natp n)
           (equal (fib-loop n) (fib n))))
(defthm fibs-telescope
  (implies (natp n)
           (equal (fibs n) (- (fib (+ n 2)) 1))))
(defthm exponents-add
  (implies (and (integerp b) (natp m) (natp n))
           (equal (power b (+ m n)) (* (power b m) (power b n)))))
(defthm exponents-multiply
  (implies (and (integerp b) (natp m) (natp n))
           (equal (power (power b m) n) (power b (* m n)))))
(defthm squaring-agrees
  (implies (and (integerp b) (natp n))
           (equal (by-squaring b n) (power b n))))
(defthm hanoi-closed
  (implies (natp n)
           (equal (hanoi n) (- (power 2 n) 1))))
(defthm ack-two
  (implies (natp n)
           (equal (ack 2 n) (+ (* 2 n) 3))))
(defthm rev-undoes-itself
  (implies (integer-listp xs)
           (equal (rev (rev xs)) xs)))
(defthm rev-loop-agrees
  (implies (integer-listp xs)
           (equal (rev-loop xs) (rev xs))))
(defthm rev-keeps-sum
  (implies (integer-listp xs)
           (equal (add-up (rev xs)) (add-up xs))))
(defthm rev-keeps-members
  (implies (and (integerp x) (integer-listp xs))
           (equal (has x (rev xs)) (has x xs))))
(defthm sum-loop-agrees
  (implies (integer-listp xs)
           (equal (add-up-loop xs) (add-up xs))))
(defthm sum-loop-splits
  (implies (and (integer-listp xs) (integer-listp ys))
           (equal (add-up-loop (append xs ys)) (+ (add-up-loop xs) (add-up-loop ys)))))
(defthm map-commutes-with-rev
  (implies (integer-listp xs)
           (equal (doubled (rev xs)) (rev (doubled xs)))))
(defthm filter-commutes-with-rev
  (implies (integer-listp xs)
           (equal (positives (rev xs)) (rev (positives xs)))))
(defthm first-and-after
  (implies (and (natp n) (integer-listp xs))
           (equal (append (first-n n xs) (after n xs)) xs)))
(defthm after-adds
  (implies (and (natp m) (natp n) (integer-listp xs))
           (equal (after m (after n xs)) (after (+ m n) xs))))
(defthm full-rotation
  (implies (integer-listp xs)
           (equal (rotated (len xs) xs) xs)))
(defthm unique-has-no-repeats
  (implies (and (integerp x) (integer-listp xs))
           (<= (tally x (unique xs)) 1)))
(defthm largest-is-a-bound
  (implies (and (integerp x) (integer-listp xs))
           (or (not (has x xs)) (<= x (largest-loop xs)))))
(defthm isort-orders
  (implies (integer-listp xs)
           (ordered (isort xs))))
(defthm isort-permutes
  (implies (and (integerp x) (integer-listp xs))
           (equal (tally x (isort xs)) (tally x xs))))
(defthm isort-is-idempotent
  (implies (integer-listp xs)
           (equal (isort (isort xs)) (isort xs))))
(defthm isort-loop-orders
  (implies (integer-listp xs)
           (ordered (isort-loop xs))))
(defthm msort-permutes
  (implies (and (integerp x) (integer-listp xs))
           (equal (tally x (msort xs)) (tally x xs))))
(defthm qsort-permutes
  (implies (and (integerp x) (integer-listp xs))
           (equal (tally x (qsort xs)) (tally x xs))))
(defthm qsort-orders
  (implies (integer-listp xs)
           (ordered (qsort xs))))
(defthm mirror-undoes-itself
  (implies (treep tr)
           (equal (mirror (mirror tr)) tr)))
(defthm mirror-reverses-keys
  (implies (treep tr)
           (equal (keys (mirror tr)) (rev (keys tr)))))
(defthm keys-onto-agrees
  (implies (treep tr)
           (equal (keys-onto tr nil) (keys tr))))
(defthm height-is-at-most-size
  (implies (treep tr)
           (<= (height tr) (nodes tr))))
(defthm put-adds-its-key
  (implies (and (integerp x) (treep tr))
           (has x (keys (put x tr)))))
