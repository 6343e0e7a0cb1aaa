"""The VBA module through which Excel calls the UDFs.

xlwings can generate wrappers too, but a UDF behind those cannot return an error value, shows a failure of the
bridge as text, and reads a cell formatted as currency to four places only.
"""

from addin.functions import FUNCTIONS
from addin.functions.declaration import CellError, Function

_ERROR_NUMBERS = {CellError.FAILED: 2015, CellError.UNSETTLED: 2036}

_SUPPORT = """\
Attribute VB_Name = "deskquant"
' Written by `deskquant addin build`. Needs a reference to xlwings (Tools > References).
Option Explicit

Private Function Bridge(functionName As String, values As Variant) As Variant
    Bridge = XLPy.CallUDF("addin.hosts.excel.udfs", functionName, values, ThisWorkbook, Application.Caller)
End Function

' Value2 keeps every digit of a cell formatted as currency.
Private Function Contents(reference As Variant) As Variant
    Contents = reference.Value2
End Function

Private Function Plain(Optional value As Variant) As Variant
    If IsMissing(value) Then
        Plain = ""
    ElseIf IsObject(value) Then
        Plain = Contents(value)
    Else
        Plain = value
    End If
End Function

Private Function AsCell(value As Variant) As Variant
    AsCell = value
    If VarType(value) = vbString Then
{errors}
    End If
End Function

Private Function IsTable(value As Variant) As Boolean
    On Error GoTo flat
    IsTable = UBound(value, 2) >= LBound(value, 2)
flat:
End Function

' #N/A means that Python could not be reached.
Private Function Evaluated(functionName As String, values As Variant) As Variant
    Dim result As Variant, i As Long, j As Long
    On Error GoTo unreachable
    result = Bridge(functionName, values)
    If Not IsArray(result) Then
        result = AsCell(result)
    ElseIf IsTable(result) Then
        For i = LBound(result, 1) To UBound(result, 1)
            For j = LBound(result, 2) To UBound(result, 2)
                result(i, j) = AsCell(result(i, j))
            Next j
        Next i
    Else
        For i = LBound(result) To UBound(result)
            result(i) = AsCell(result(i))
        Next i
    End If
    Evaluated = result
    Exit Function
unreachable:
    Evaluated = CVErr(2042)
End Function
"""


def vba_module() -> str:
    errors = "\n".join(f'        If value = "{text}" Then AsCell = CVErr({n})' for text, n in _ERROR_NUMBERS.items())
    return "\n".join([_SUPPORT.format(errors=errors), *map(_wrapper, FUNCTIONS.values())])


def _wrapper(function: Function) -> str:
    parameters = [a.name for a in function.required] + [f"Optional {a.name}" for a in function.optional]
    values = ", ".join(f"Plain({argument.name})" for argument in function.arguments)
    return (
        f"' {function.help}\n"
        f"Public Function {function.name}({', '.join(parameters)})\n"
        f'    {function.name} = Evaluated("{function.name}", Array({values}))\n'
        "End Function\n"
    )
