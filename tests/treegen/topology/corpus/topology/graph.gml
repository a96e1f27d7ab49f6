Creator "x"
graph [
 node [ id 1 label "K&ouml;ln \"x\"" lat 50.9 lon 6.9 graphics [ x 1 ] ]
 node [ id 2 ]
 edge [ source 1 target 2 dist 40 ]
]
