# For bash-completion. The program writes the script, so it never falls behind.
source <(vigil completion bash)
