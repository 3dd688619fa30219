<?xml version="1.0" encoding="UTF-8"?>
<testsuites name="pdefs" tests="8" failures="1" errors="0" skipped="2">
  <testsuite name="sample.py" tests="8" failures="1" errors="0" skipped="2">
    <testcase classname="sample.py::fact" name="fact-no-crash" file="sample.py" line="4">
      <system-out>no operation that it reaches can fail</system-out>
    </testcase>
    <testcase classname="sample.py::fact" name="fact-terminates" file="sample.py" line="5">
      <failure message="fact(-1) never returns" type="terminates">sample.py:5:33: fact(-1) never returns: every call with n &lt; 0 makes another call with n &lt; 0
trace: fact(-1) -&gt; fact(-2) -&gt; fact(-3) -&gt; ...
fact returns exactly when n &gt;= 0
help: check the argument, or state the domain: @total(lambda n: n &gt;= 0)</failure>
    </testcase>
    <testcase classname="sample.py::down" name="down-no-crash" file="sample.py" line="9">
      <system-out>no operation that it reaches can fail</system-out>
    </testcase>
    <testcase classname="sample.py::down" name="down-total" file="sample.py" line="8">
      <system-out>measure n</system-out>
    </testcase>
    <testcase classname="sample.py::share" name="share-no-crash" file="sample.py" line="14">
      <skipped message="suppressed: share(0) raises ZeroDivisionError" type="no-crash">sample.py:14:28: share(0) raises ZeroDivisionError: the divisor is zero
share returns exactly when n &lt; 0</skipped>
    </testcase>
    <testcase classname="sample.py::share" name="share-terminates" file="sample.py" line="13">
      <system-out>measure n</system-out>
    </testcase>
    <testcase classname="sample.py::Walker._Walker__collatz" name="Walker._Walker__collatz-no-crash" file="sample.py" line="18">
      <system-out>no operation that it reaches can fail</system-out>
    </testcase>
    <testcase classname="sample.py::Walker._Walker__collatz" name="Walker._Walker__collatz-terminates" file="sample.py" line="19">
      <skipped message="cannot tell whether Walker._Walker__collatz always ends" type="terminates">sample.py:19:9: cannot tell whether Walker._Walker__collatz always ends: no measure was found for the loop at line 19; tried 64 sample calls (64 ended, and none broke the claim); linear and lexicographic measures; invariants and summaries; multiphase measures; piecewise measures; abs, max and min measures
help: give a measure with @total(measure=...), or narrow the claim with @total(lambda ...: condition)</skipped>
    </testcase>
  </testsuite>
</testsuites>
