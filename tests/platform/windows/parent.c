/* Starts a Windows program in ways that a shell under wine cannot.
 *
 *   parent nowait PROGRAM   copies its own input and output through small pipes that are in PIPE_NOWAIT mode
 *   parent stack PROGRAM    waits for a byte of output, and then names the module of each frame, as a debugger would
 */

#include <windows.h>

#include <dbghelp.h>
#include <stdio.h>
#include <string.h>

enum { PIPE_BYTES = 4096, MOST_FRAMES = 200 };

/* The program, and our ends of its standard streams. */
static PROCESS_INFORMATION child;
static HANDLE input, output;

static void require(BOOL has_worked, const char *what) {
    if (!has_worked) {
        fprintf(stderr, "%s failed with error %lu\n", what, GetLastError());
        ExitProcess(99);
    }
}

static void start(char *program, DWORD mode) {
    STARTUPINFOA streams = {.cb = sizeof streams, .dwFlags = STARTF_USESTDHANDLES};
    streams.hStdError = GetStdHandle(STD_ERROR_HANDLE);
    require(CreatePipe(&streams.hStdInput, &input, NULL, PIPE_BYTES), "CreatePipe");
    require(CreatePipe(&output, &streams.hStdOutput, NULL, PIPE_BYTES), "CreatePipe");
    HANDLE its_ends[] = {streams.hStdInput, streams.hStdOutput};
    for (int index = 0; index < 2; index++) {
        require(SetNamedPipeHandleState(its_ends[index], &mode, NULL, NULL), "SetNamedPipeHandleState");
        require(SetHandleInformation(its_ends[index], HANDLE_FLAG_INHERIT, HANDLE_FLAG_INHERIT), "inheriting");
    }
    require(CreateProcessA(NULL, program, NULL, NULL, TRUE, 0, NULL, NULL, &streams, &child), "CreateProcess");
    CloseHandle(streams.hStdInput);
    CloseHandle(streams.hStdOutput);
}

/* It is slow, so that the program finds its input empty and its output full. */
static void copy(HANDLE from, HANDLE to) {
    char piece[1500];
    DWORD length, written;
    while (ReadFile(from, piece, sizeof piece, &length, NULL) && length > 0) {
        Sleep(2);
        WriteFile(to, piece, length, &written, NULL);
    }
}

static DWORD WINAPI feed(void *unused) {
    (void)unused;
    copy(GetStdHandle(STD_INPUT_HANDLE), input);
    return CloseHandle(input);
}

static void print_stack(void) {
    char byte;
    DWORD length;
    require(ReadFile(output, &byte, 1, &length, NULL), "ReadFile");
    CONTEXT context = {.ContextFlags = CONTEXT_FULL};
    SuspendThread(child.hThread);
    require(GetThreadContext(child.hThread, &context), "GetThreadContext");
    require(SymInitialize(child.hProcess, NULL, TRUE), "SymInitialize");

    STACKFRAME64 frame = {
        .AddrPC = {.Offset = context.Rip, .Mode = AddrModeFlat},
        .AddrFrame = {.Offset = context.Rbp, .Mode = AddrModeFlat},
        .AddrStack = {.Offset = context.Rsp, .Mode = AddrModeFlat},
    };
    for (int depth = 0; depth < MOST_FRAMES; depth++) {
        if (!StackWalk64(IMAGE_FILE_MACHINE_AMD64, child.hProcess, child.hThread, &frame, &context, NULL,
                         SymFunctionTableAccess64, SymGetModuleBase64, NULL)) {
            break;
        }
        IMAGEHLP_MODULE64 module = {.SizeOfStruct = sizeof module};
        puts(SymGetModuleInfo64(child.hProcess, frame.AddrPC.Offset, &module) ? module.ModuleName : "unknown");
    }
    TerminateProcess(child.hProcess, 0);
}

int main(int count, char **arguments) {
    require(count == 3, "reading the arguments");
    if (strcmp(arguments[1], "stack") == 0) {
        start(arguments[2], PIPE_WAIT);
        print_stack();
    } else {
        start(arguments[2], PIPE_NOWAIT);
        CreateThread(NULL, 0, feed, NULL, 0, NULL);
        copy(output, GetStdHandle(STD_OUTPUT_HANDLE));
    }
    DWORD status;
    WaitForSingleObject(child.hProcess, INFINITE);
    require(GetExitCodeProcess(child.hProcess, &status), "GetExitCodeProcess");
    return (int)status;
}
